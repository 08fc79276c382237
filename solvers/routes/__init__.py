"""The built-in ways to solve a model. Each takes a `Problem` and gives an `Answer`."""
