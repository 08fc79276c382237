"""The searches for counterexamples to `convex`, `unique`, `rises` and `falls`."""
