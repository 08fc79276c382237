"""The plots that any formulation has, and saving figures."""
