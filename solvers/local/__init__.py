"""Local optimisation, which gives the routes their points."""
