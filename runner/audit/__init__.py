"""The papers' printed numbers and approximations, against what their formulas give."""
