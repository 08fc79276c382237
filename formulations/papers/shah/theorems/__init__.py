"""The claims that are proved, in SymPy. Each module is imported when a claim first needs it."""
