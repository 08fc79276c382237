"""A span cut into stretches, whose number and ends are chosen: a shortest path over time."""
