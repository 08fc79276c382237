"""The tables of a paper's numerical example."""
