"""Seeded small games, and a judge of the answers to them.

`drawing` turns a seed into a `Game`, and `stating` writes that as a scenario. The judge shares only
the `Game` with it: `grid`, `play` and `judging` import nothing of perishopt or SymPy.
"""
