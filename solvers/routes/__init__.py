"""The built-in ways to solve a model. Each takes a `Minimisation` and gives an `Answer`."""
