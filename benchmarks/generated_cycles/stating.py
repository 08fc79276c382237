"""A model written as a researcher would write it: a `Cycle`, in the model's own odd units."""

from functools import cached_property

from sympy import Eq, Expr, Max, Min, Piecewise, Rel, S, exp, pi, sin

from perishopt import Cycle

from .drawing import draw
from .model import PER_YEAR, Backlog, Credit, Discount, Fee, Model


def cycle(seed: int) -> Cycle:
    """Return the cycle of a seed."""
    return state(draw(seed), f"generated.seed{seed}")


def state(model: Model, id: str = "generated.cycle") -> Cycle:
    return _Writer(model, Cycle(id)).written()


class _Writer:
    def __init__(self, model: Model, c: Cycle) -> None:
        self.model, self.c, self.t = model, c, c.time
        self.x = {
            name: c.decision(
                name, low * model.unit_of(name), high * model.unit_of(name), name == "n"
            )
            for name, (low, high) in model.limits.items()
        }
        x = self.x
        if model.horizon:
            self.H = self.parameter("H", model.horizon, time=1)
            self.T = self.H / x["n"]
            self.t1 = x.get("k", 1) * self.T
        else:
            self.T = x["t1"] + x["t2"] if "t2" in x else x["T"]
            self.t1 = x.get("t1", self.T)
        self.u = self.parameter("u", model.unit_cost, money=1)
        self.r = self.parameter("r", model.interest, time=-1) if model.interest else S.Zero
        self.worth = exp(-self.r * self.t)

    def parameter(self, name: str, value: float, money: float = 0, time: float = 0) -> Expr:
        """Declare a value whose dimension has these powers of money and time."""
        scale = self.model.money**money * PER_YEAR[self.model.clock] ** time
        return self.c.parameter(name, value * scale)

    def written(self) -> Cycle:
        model, c = self.model, self.c
        self.add_stock()
        self.add_shortage(model.backlog)
        cost = self.cost_of_a_cycle()
        if model.horizon and model.interest:
            total = cost * (1 - exp(-self.r * self.H)) / (1 - exp(-self.r * self.T))
        elif model.interest:
            total = cost * self.r / (1 - exp(-self.r * self.T))
        else:
            total = cost * self.x["n"] if model.horizon else cost / self.T
        if model.sales:
            c.maximize(-total)
        else:
            c.minimize(total)
        if model.capacity:
            c.constraint("room", self.stocks[-1].initial <= self.parameter("W", model.capacity))
        if model.orders_below:
            c.constraint("few", self.x["n"] < model.orders_below)
        if model.sold_fresh:
            c.constraint("fresh", (self.t1 if model.backlog else self.T) <= self.life)
        c.report(
            ordered=self.lot,
            sold=sum(stock.sold for stock in self.stocks),
            wasted=sum(stock.decayed for stock in self.stocks),
        )
        return c

    def add_stock(self) -> None:
        model, c, t1 = self.model, self.c, self.t1
        rates = {"demand": self.demand_in_stock, "decay": self.decay()}
        if model.layout == "production":
            self.P = self.parameter("P", model.production, time=-1)
            rise = c.stock(0, t1, **rates, production=self.P, initial=0, name="rise")
            fall = c.stock(t1, self.T, **rates, name="fall")
            c.constraint("join", Eq(rise.final, fall.initial))
            self.stocks, self.lot = [rise, fall], rise.produced
        elif model.layout == "lot":
            self.stocks, self.lot = [c.stock(0, t1, **rates, initial=self.x["Q"])], self.x["Q"]
        else:
            self.stocks = [c.stock(0, t1, **rates)]
            self.lot = self.stocks[0].initial

    def add_shortage(self, backlog: Backlog | None) -> None:
        self.owed = S.Zero
        if backlog is None:
            return
        if backlog.law == "full":
            self.share = S.One
        elif backlog.law == "fixed":
            self.share = self.parameter("B", backlog.share)
        else:
            deterrent = self.parameter("delta", backlog.impatience, time=-1) * self.c.wait
            self.share = 1 / (1 + deterrent) if backlog.law == "hyperbolic" else exp(-deterrent)
        self.short = self.c.shortage(self.t1, self.T, demand=self.demand, backlog=self.share)
        self.owed = self.short.backlog
        self.lot += self.owed

    @cached_property
    def demand(self) -> Expr:
        base = self.parameter("D", self.model.demand.base, time=-1)
        return self.shaped(base) * self.response_to_price()

    @cached_property
    def demand_in_stock(self) -> Expr:
        demand, level = self.model.demand, self.c.level
        if demand.stock_power:
            power = self.parameter("b", demand.stock_power)
            return (
                self.demand * self.parameter("a", demand.shelf**-demand.stock_power) * level**power
            )
        if demand.per_stock:
            return self.demand + self.parameter("b", demand.per_stock, time=-1) * level
        return self.demand

    def shaped(self, D: Expr) -> Expr:
        demand, t, parameter = self.model.demand, self.t, self.parameter
        match demand.shape:
            case "linear":
                return D + parameter("D1", demand.base * demand.slope, time=-2) * t
            case "quadratic":
                D1 = parameter("D1", demand.base * demand.slope, time=-2)
                return D + D1 * t + parameter("D2", demand.base * demand.curvature, time=-3) * t**2
            case "exponential":
                return D * exp(parameter("g", demand.slope, time=-1) * t)
            case "season":
                shift = parameter("shift", demand.moment, time=1) if demand.moment else 0
                angle = 2 * pi * (t - shift) / parameter("period", demand.length, time=1)
                return D * (1 + parameter("swing", demand.height) * sin(angle))
            case "spike":
                off = t - parameter("peak", demand.moment, time=1)
                bell = exp(-((off / parameter("width", demand.length, time=1)) ** 2))
                return D * (1 + parameter("lift", demand.height) * bell)
            case "steps":
                length = demand.length * PER_YEAR[self.model.clock]
                cases = [
                    (step * D, ~self.beyond(t, k * length))
                    for k, step in enumerate(demand.steps[:-1], start=1)
                ]
                return Piecewise(*cases, (demand.steps[-1] * D, True))
            case "ramp":
                mu = parameter("mu", demand.length, time=1)
                return D * Min(t, mu) / mu
            case "pattern":
                index = parameter("pattern", demand.index)
                return D / index * (t / self.T) ** (1 / index - 1)
        return D

    def response_to_price(self) -> Expr:
        sales = self.model.sales
        if sales is None or sales.curve == "fixed":
            return S.One
        p, usual = self.x["p"], self.parameter("p0", sales.usual_price, money=1)
        if sales.curve == "isoelastic":
            return (p / usual) ** -self.parameter("elasticity", sales.elasticity)
        choke = self.parameter("pmax", sales.choke_price, money=1)
        return (choke - p) / (choke - usual)

    @cached_property
    def life(self) -> Expr:
        return self.parameter("m", self.model.decay.life, time=1)

    def decay(self) -> Expr:
        decay, t, parameter = self.model.decay, self.t, self.parameter
        delay = parameter("td", decay.delay, time=1) if decay.delay else 0
        match decay.law:
            case "none":
                return S.Zero
            case "constant":
                rate = parameter("theta", decay.scale, time=-1)
            case "linear":
                rate = parameter("theta", decay.scale, time=-2) * t
            case "weibull":
                alpha = parameter("alpha", decay.scale, time=-decay.beta)
                beta = parameter("beta", decay.beta)
                rate = alpha * beta * (t - delay) ** (beta - 1)
            case "expiry":
                # The 1 of the papers' 1/(1 + m − t) is a year.
                rate = 1 / (int(PER_YEAR[self.model.clock]) + self.life - t)
        if decay.delay:
            rate = Piecewise((0, t <= delay), (rate, True))
        if decay.preservation:
            rate *= exp(-parameter("gamma", decay.preservation, money=-1, time=1) * self.x["xi"])
        return rate

    def beyond(self, value: Expr, edge: Expr | float) -> Rel:
        return value > edge if self.model.strict else value >= edge

    def cost_of_a_cycle(self) -> Expr:
        model = self.model
        cost = self.parameter("A", model.order_cost, money=1) + self.holding() + self.goods()
        cost += self.x.get("xi", 0) * self.T
        if model.salvage:
            left = self.stocks[0].final * exp(-self.r * self.T)
            cost -= self.parameter("v", model.salvage, money=1) * left
        if model.backlog:
            cost += self.shortage(model.backlog)
        if model.credit:
            cost += self.net_interest(model.credit)
        if model.fee:
            cost += self.fee(model.fee)
        if model.sales:
            price = self.x.get("p") or self.parameter("p0", model.sales.usual_price, money=1)
            cost -= price * self.units_paid_for()
        return cost

    def holding(self) -> Expr:
        model = self.model
        h = self.parameter("h", model.holding_cost, money=1, time=-1)
        if not model.holding_growth and not model.interest:
            return h * sum(stock.area for stock in self.stocks)
        if model.holding_growth:
            rise = model.holding_cost * model.holding_growth
            h += self.parameter("h1", rise, money=1, time=-2) * self.t
        return sum(stock.integral(h * self.worth * self.c.level) for stock in self.stocks)

    def goods(self) -> Expr:
        if self.model.pays_for == "waste":
            return self.u * sum(stock.decayed for stock in self.stocks)
        bill = self.bill(self.model.discount) if self.model.discount else self.u * self.lot
        # What is owed is bought at the end, which saves the interest on its list price.
        return bill - self.u * self.owed * (1 - exp(-self.r * self.T))

    def bill(self, discount: Discount) -> Expr:
        lot = self.lot
        breaks = [self.parameter(f"q{k}", q) for k, q in enumerate(discount.breaks, 1)]
        prices = [self.parameter(f"u{k}", u, money=1) for k, u in enumerate(discount.prices, 1)]
        prices.insert(0, self.u)
        reached = [True, *(self.beyond(lot, q) for q in breaks)]
        if discount.kind == "all-units":
            return lot * Piecewise(*reversed(list(zip(prices, reached, strict=True))))
        cuts = [(prices[k] - prices[k + 1], q) for k, q in enumerate(breaks)]
        if not self.model.by_cases:
            return self.u * lot - sum(cut * Max(lot - q, 0) for cut, q in cuts)
        bills = [u * lot + sum(cut * q for cut, q in cuts[:k]) for k, u in enumerate(prices)]
        return Piecewise(*reversed(list(zip(bills, reached, strict=True))))

    def shortage(self, backlog: Backlog) -> Expr:
        short, area, lost = self.short, self.short.area, self.short.lost
        if self.model.interest:
            area = short.integral(-self.worth * self.c.level)
        cost = self.parameter("w", backlog.waiting_cost, money=1, time=-1) * area
        if backlog.law == "full":
            return cost
        if self.model.interest:
            lost = short.integral(self.worth * self.demand * (1 - self.share))
        return cost + self.parameter("l", backlog.lost_cost, money=1) * lost

    def net_interest(self, credit: Credit) -> Expr:
        M, level = self.parameter("M", credit.period, time=1), self.c.level
        unpaid = sum(stock.integral(level, start=M) for stock in self.stocks)
        if self.model.by_cases:
            gone = self.t1 if self.model.backlog else self.T
            unpaid = Piecewise((0, gone <= M), (unpaid, True))
        takings = self.demand_in_stock * (M - self.t)
        banked = sum(stock.integral(takings, end=M) for stock in self.stocks) + M * self.owed
        return (
            self.parameter("Ic", credit.charged, money=1, time=-1) * unpaid
            - self.parameter("Ie", credit.earned, money=1, time=-1) * banked
        )

    def fee(self, fee: Fee) -> Expr:
        match fee.on:
            case "shortage":
                due = self.x["k"] < 1 if self.model.horizon else self.T - self.t1 > 0
            case "small lot":
                due = ~self.beyond(self.lot, self.parameter("free_from", fee.edge))
            case "long cycle":
                due = self.beyond(self.T, self.parameter("free_until", fee.edge, time=1))
            case "many orders":
                due = self.beyond(self.x["n"], fee.edge)
        return Piecewise((self.parameter("F", fee.amount, money=1), due), (0, True))

    def units_paid_for(self) -> Expr:
        if not self.model.interest:
            return sum(stock.sold for stock in self.stocks) + self.owed
        sold = sum(stock.integral(self.worth * self.demand_in_stock) for stock in self.stocks)
        return sold + self.owed * exp(-self.r * self.T)
