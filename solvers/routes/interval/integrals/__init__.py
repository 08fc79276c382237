"""Enclosures of integrals with no closed form, as the states of linear equations."""
