"""Testing claims: proof, search, and the confirmation of a counterexample."""
