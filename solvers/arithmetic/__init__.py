"""Interval arithmetic, rounded outwards."""
