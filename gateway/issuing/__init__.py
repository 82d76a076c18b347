"""From a request to the deliveries that it calls for.

`intake` and `drafts` make a `proposal` by `proposing`, and `release` commits it with its `broadcasts`.
Then, as after `contact_changes`, `reconcile` works out what `organisations` and `subscribers` are owed.
"""
