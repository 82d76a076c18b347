"""Keeping observations, and keeping drafts and call-outs in step with them. It never releases an order."""
