"""Models that go beyond the papers. Each module's formulations and claims are on offer by id."""

MODULES = ("delayed_decay", "products", "transfers")
