"""A formulation in symbols: the table of its notation, and its model as mathematics."""
