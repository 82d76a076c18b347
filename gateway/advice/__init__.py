"""The manual's issuing criteria (発令基準), and what observations make of them.

Only `criteria_file` reads anything. The rest has no I/O and no clock, and decides nothing: it advises.
"""
