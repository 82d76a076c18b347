"""Sent is not heard: following an order up until a person has confirmed it, or staff have it in hand.

Each organisation has one of the `cases`. Whenever a delivery ends or one of the `confirmations` comes in,
`chasing` moves on its `messages`, its `call_list` and its `one_task`.
What the gateway cannot do becomes one of the `tasks`, and `alerts` tell staff.

Staff are followed up too: `duty` rings them about recommended drafts, and `call_outs` gives each person on
a tier's `roster` one of the `summonses`. Lanes, the sweeper and key presses reach both through `staff_calls`.
"""
