"""A model as a box and two fast functions, and a plain function run on them as a solver."""
