"""The field's games between a vendor and its buyers.

Thresholds are exact in binary, so that both sides agree on which case a point at an edge is in.
"""

from .dice import Dice, game, party
from .game import Decision, Game

LOTS = {"D": (600, 2000), "A": (30, 90), "h": (3, 8), "S": (150, 600)}
MARKET = {"a": (16, 24), "b": (0.6, 1.6), "c": (1, 5)}
ORDERING = "A*D/q + h*q/2"
BATCHING = "S*D/(n*q) + g*(n - 1)*q/2"
RESALE = "(w + b*q - a)*q"


def wholesale(r: Dice) -> Game:
    form = r.either("linear", "exponential", "ordering")
    data, w = r.data(**MARKET, K=(3, 12)), Decision("w", 0, 24)
    if form == "exponential":
        sales = "50*exp(-b*p/5)"
        vendor = party("vendor", w, f"(c - w)*{sales}")
        buyer = party("buyer", r.amount("p", 0, 60), f"(w - p)*{sales}")
    else:
        vendor = party("vendor", r.amount("w", 0, 24), "(c - w)*q")
        buyer = party("buyer", r.amount("q", 0, 40), RESALE + " + K*sqrt(q)" * (form == "ordering"))
    return game(f"wholesale/{form}", data, vendor, buyer)


def price_break(r: Dice) -> Game:
    form, beyond = r.either("discount", "threshold", "both"), r.either("<", "<=")
    data = r.data(**LOTS, d=(0.05, 0.4)) | {"B": 16.0 * r.randint(14, 30)}
    d, B = Decision("d", 0, 2), Decision("B", 100, 900)
    terms = {"discount": [d], "threshold": [B], "both": [B, d]}[form]
    for each in terms:
        del data[each.name]
    rebate = f"D*where(B {beyond} q, d, 0)"
    vendor = party("vendor", terms, f"S*D/q + {rebate}")
    buyer = party("buyer", r.amount("q", 20, 2000), f"{ORDERING} - {rebate}")
    return game(f"price_break/{form}{beyond}", data, vendor, buyer)


def truckloads(r: Dice) -> Game:
    load = r.choice([64.0, 96.0, 128.0])
    data = r.data(**LOTS, F=(10, 60)) | {"W": load}
    q = Decision("q", 20, 640, marks=tuple(load * k for k in range(1, int(640 / load) + 1)))
    freight, form = "ceiling(q/W)*D/q", r.either("holding", "freight")
    share = "s*h*q/2" if form == "holding" else f"s*F*{freight}"
    vendor = party("vendor", Decision("s", 0, 0.875), f"S*D/q + {share}")
    buyer = party("buyer", q, f"{ORDERING} + F*{freight} - {share}")
    return game(f"truckloads/{form}", data, vendor, buyer)


def fixed_fee(r: Dice) -> Game:
    form = r.either("sunk", "paid", "tariff")
    data, terms, fee = r.data(**MARKET, F=(5, 50)), [Decision("w", 0, 24)], "where(q > 0, F, 0)"
    if form == "tariff":
        del data["F"]
        terms.append(Decision("F", 0, r.choice([40, 250])))
    vendor = party("vendor", terms, "(c - w)*q" + f" - {fee}" * (form != "sunk"))
    buyer = party("buyer", r.amount("q", 0, 40), f"{RESALE} + {fee}")
    return game(f"fixed_fee/{form}", data, vendor, buyer)


def multiple(r: Dice) -> Game:
    data = r.data(**LOTS, g=(0.5, 3), L=(150, 900), k=(0.2, 0.9))
    n, q = Decision("n", 1, 10, whole=True), r.amount("q", 20, 1500)
    form = r.either("buyer_leads", "shared_setup", "vendor_leads")
    if form == "vendor_leads":
        terms = [n, Decision("s", 0, 0.875)]
        holder = r.choice([("n*q <= L", ""), ("", "n*q <= L")])
        vendor = party("vendor", terms, f"{BATCHING} + s*h*q/2", holder[0])
        buyer = party("buyer", q, f"{ORDERING} - s*h*q/2", holder[1])
        return game(f"multiple/{form}", data, vendor, buyer)
    buyer = party("buyer", q, ORDERING + " + k*S*D/(n*q)" * (form == "shared_setup"))
    return game(f"multiple/{form}", data, buyer, party("vendor", n, BATCHING, "n*q <= L"))


def decay(r: Dice) -> Game:
    data = r.data(**LOTS, u=(4, 12), theta=(0.1, 1.5), k=(0.5, 3), W=(120, 400))
    form = r.either("holding", "preservation", "shelf")
    rate = "theta*exp(-k*s)" if form == "preservation" else "theta"
    lot, area = f"lot(T, D, {rate})", f"area(T, D, {rate})"
    share = "0" if form == "preservation" else f"s*h*{area}"
    spent = " + 900*s" * (form == "preservation")
    vendor = party("vendor", Decision("s", 0, 0.875), f"(S + {share})/T{spent}")
    if form == "preservation":
        vendor = vendor._replace(cost=f"(S + u*({lot} - D*T))/T{spent}")
    cost = f"(A + u*({lot} - D*T) + h*{area} - {share})/T"
    buyer = party("buyer", r.amount("T", 0.01, 3), cost, f"{lot} <= W" * (form == "shelf"))
    return game(f"decay/{form}", data, vendor, buyer)


def two_buyers(r: Dice) -> Game:
    form = r.either("apart", "rivals", "entry")
    data = r.data(**MARKET, e=(12, 24), g=(0.2, 0.9), F=(3, 15))
    buyers = [
        party(
            f"buyer_{own}",
            r.amount(own, 0, 40),
            f"(w + b*{own} - {top}{f' + g*b*{other}' * (form != 'apart')})*{own}"
            + f" + where({own} > 0, F, 0)" * (form == "entry"),
        )
        for own, other, top in ("yza", "zye")
    ]
    vendor = party("vendor", Decision("w", 0, 24), "(c - w)*(y + z)")
    return game(f"two_buyers/{form}", data, vendor, buyers)


def two_leaders(r: Dice) -> Game:
    form = r.either("smooth", "capacity")
    data, price = r.data(**MARKET, e=(1, 5), f=(0, 1), W=(2, 6)), "(a - b*(x + y + z))"
    first = party("first", Decision("x", 0, 12), f"(c - {price})*x")
    second = party("second", Decision("y", 0, 12), f"(e - {price})*y")
    last = party("last", r.amount("z", 0, 40), f"(f - {price})*z", "z <= W" * (form == "capacity"))
    return game(f"two_leaders/{form}", data, [first, second], last)


def three_stages(r: Dice) -> Game:
    form = r.either("smooth", "limit", "bound", "jump", "whole")
    if form == "whole":
        data = r.data(**LOTS, g=(0.5, 3), k=(0.1, 0.6))
        maker = party("maker", Decision("s", 0, 0.875), "2*S*D/(n*q) + s*h*q/2")
        vendor = party("vendor", Decision("n", 1, 6, whole=True), BATCHING)
        buyer = party("buyer", r.amount("q", 20, 1500), f"{ORDERING} + k*S*D/(n*q) - s*h*q/2")
        return game("three_stages/whole", data, maker, vendor, buyer)
    data = r.data(**MARKET, W=(1, 3), F=(2, 10), e=(0.1, 1))
    q = Decision("q", 0, data["W"]) if form == "bound" else r.amount("q", 0, 40)
    maker = party("maker", Decision("v", 0, 12), "(c - v)*q")
    # The small cost of a high price leaves the middle no lasting tie where nothing is sold.
    vendor = party("vendor", Decision("w", 0, 24), "(v - w)*q + e*w**2/100")
    cost = RESALE + " + where(q > 0, F, 0)" * (form == "jump")
    buyer = party("buyer", q, cost, "q <= W" * (form == "limit"))
    return game(f"three_stages/{form}", data, maker, vendor, buyer)


def contract(r: Dice) -> Game:
    regime, form = r.either("offer", "bargaining"), r.either("discount", "holding", "decay")
    data = r.data(**LOTS, g=(0.5, 3), L=(300, 1200), theta=(0.1, 1.5))
    if form == "decay":
        cost = "(A + h*area(T, D, theta))/T - d*D"
        buyer = party("buyer", r.amount("T", 0.01, 3), cost)
        vendor = party("vendor", Decision("d", 0, 2), "S/T + d*D", "lot(T, D, theta) <= L")
    else:
        paid = "d*D" if form == "discount" else "d*h*q/2"
        terms = [Decision("n", 1, 6, whole=True), Decision("d", 0, r.choice([0.125, 1]))]
        buyer = party("buyer", r.amount("q", 20, 1500), f"{ORDERING} - {paid}")
        vendor = party("vendor", terms, f"{BATCHING} + {paid}", "n*q <= L")
    drawn = game(f"{regime}/{form}", data, buyer, vendor)
    return drawn._replace(regime=regime, terms=("d",), power=r.choice([0.5, 0.25, 0.7]))
