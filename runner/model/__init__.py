"""Solving models that carry derived bounds and the papers' symbols."""
