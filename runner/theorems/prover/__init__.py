"""Proving or refuting such relations, with exact points, Z3 and the interval route."""
