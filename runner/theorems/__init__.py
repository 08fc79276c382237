"""Claims and theorems: the search for a counterexample, the proof, and the ties to models."""
