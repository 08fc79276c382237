"""Seeded models with items and the other structures, each with a judge that shares no code.

A module is a part if it has `draw(seed)`, which returns a `trial.Case`.
"""
