"""One module a paper, whose `entries()` recomputes every number that the paper prints."""
