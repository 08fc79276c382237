"""Matplotlib figures. None goes through pyplot, so no global state changes and none leaks."""
