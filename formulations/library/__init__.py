"""Models that go beyond the papers, each a plugin's file that uses only the public names."""

CYCLES = (
    *("constant_decay", "weibull_delay", "expiry", "partial_backlog", "stock_dependent"),
    *("time_varying", "price_preservation", "trade_credit", "production_backlog", "two_warehouses"),
    *("carbon", "discounts", "discounted_cash_flow", "vendor_buyer"),
    *("random_lead_time", "fuzzy_decay", "limited_shelf", "finite_horizon"),
)
CONTRACTS = (
    *("wholesale_price", "two_part_tariff", "revenue_sharing", "quantity_discount"),
    *("credit_period", "cost_sharing", "consignment", "vendor_buyer", "sivakumar", "ravithammal"),
)
MODULES = {
    "extensions": ("delayed_decay", "products", "transfers"),
    "library": (*CYCLES, "joint_replenishment", "shah"),
    "contracts": CONTRACTS,
    "families": ("shared_limits", "seasons", "trucks"),
}
"""By the first part of their ids, so that asking for others need not load SymPy."""
