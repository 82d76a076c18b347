"""What waits to be sent, and what became of it. Nothing else writes the table of deliveries.

A `batch` adds and stops deliveries, each at a `priority`. A lane takes `claims` for its `outlets`, which is
when `texts` are worded, hands each to `sending`, and records its `outcomes` and later its `receipts`.
Both feed the `breaker`.
"""
