"""Random statements for the prover, judged by an evaluation that shares no code with it."""
