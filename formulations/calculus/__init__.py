"""Integrals, limits and series in SymPy, by rules that always end."""
