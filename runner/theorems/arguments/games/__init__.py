"""The arguments about scenarios, and those that compare two models."""
