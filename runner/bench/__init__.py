"""The benchmark: instances with known optima, their export, and campaigns of solvers on them."""
