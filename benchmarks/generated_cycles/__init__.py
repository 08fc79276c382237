"""Seeded cycles of the kinds that the field writes, and a judge of the answers to them.

`drawing` turns a seed into a `Model`, and `stating` writes that as a `Cycle`. The judge shares only
the `Model` with it: `rates`, `mesh`, `phases`, `valuation` and `search` import nothing of perishopt
or SymPy.
"""
