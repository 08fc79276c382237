"""One search for many instances of a problem, which differ only in their data."""
