"""What the prover reads: relations that are exact, real, and have no calculus left."""
