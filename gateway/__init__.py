"""Hansho: one evacuation order, sent on every channel until people confirm."""
