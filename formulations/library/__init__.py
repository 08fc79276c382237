"""Models that go beyond the papers. Each module's cycles, formulations and claims are on offer."""

CYCLES = (
    *("constant_decay", "weibull_delay", "expiry", "partial_backlog", "stock_dependent"),
    *("time_varying", "price_preservation", "trade_credit", "production_backlog", "two_warehouses"),
    *("carbon", "discounts", "discounted_cash_flow", "vendor_buyer"),
)
MODULES = {
    "extensions": ("delayed_decay", "products", "transfers"),
    "library": (*CYCLES, "joint_replenishment"),
}
"""By the first part of their ids, so that asking for others need not load SymPy."""
