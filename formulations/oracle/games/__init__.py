"""The outcome of a scenario, by searches that are nested as its stages are."""
