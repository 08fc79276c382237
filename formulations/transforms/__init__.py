"""Functions from a statement to a simpler one."""
