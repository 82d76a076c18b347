"""From an accepted issuance to a confirmed person.

Intake: `intake` and `drafts` make a `proposal`, and `release` writes its `plan` to the ledger.
Workers: a `lane` takes `claims`, hands each to `sending`, and records its `outcomes`.
Afterwards: `receipts` and `confirmations` come in, and the `worker`'s sweeper moves `escalation` on.
"""
