"""Proofs that a box without end holds no better point."""
