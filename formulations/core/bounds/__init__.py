"""Bounds that are derived from the data, and are no part of the problem."""
