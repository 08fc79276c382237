"""A Pyomo model as a scaled graph, with its values, derivatives and enclosures."""
