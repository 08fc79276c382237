"""A statement as exact formulas, and as the Pyomo model that stands in for them."""
