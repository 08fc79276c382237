"""How the optimum moves with the data, and how far a given policy is from it."""
