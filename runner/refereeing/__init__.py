"""A paper's printed table, judged row by row against its model."""
