"""`Cycle`: from the dynamics of stock to a Pyomo model, an oracle and the mathematics."""
