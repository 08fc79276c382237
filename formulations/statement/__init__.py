"""What is optimised, as immutable data in SymPy."""
