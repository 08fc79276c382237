"""Proving or refuting SymPy relations, with Z3 and the interval route."""
