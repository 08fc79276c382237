"""What stands between a solver's word and a result: checks of points and of verdicts."""
