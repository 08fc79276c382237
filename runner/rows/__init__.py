"""Solvers against the oracles: one instance, a table of them, or the papers' own."""
