"""Games of the shapes that break bilevel solvers."""

from .dice import Dice, game, party
from .game import Decision, Game

X, Y = Decision("x", 0, 4), Decision("y", 0, 4)
TARGET = {"a": (0, 4), "b": (0, 4), "k": (0.3, 3)}
MISS = "1 + (x - a)**2 + k*(y - b)**2"


def two_peaks(r: Dice) -> Game:
    form = r.either("wells", "concave", "waves", "narrow")
    cost = {
        "wells": "1 + (y - 1)**2*(y - 3)**2 + g*(t - x)*y",
        "concave": "20 - (y - g*x - t/2)**2",
        "waves": "3 + cos(5*y) + g*(y - x)**2/2",
        "narrow": "3 + g*(y - 1)**2/4 - x*exp(-30*(y - 3)**2)",
    }[form]
    y = r.amount("y", 0, 8) if form in ("wells", "waves") else Y
    data = r.data(**TARGET, g=(0.2, 1), t=(0.5, 3.5))
    return game(f"two_peaks/{form}", data, party("leader", X, MISS), party("follower", y, cost))


def linear(r: Dice) -> Game:
    def row() -> str:
        return f"{r.randint(-4, 4)}*x + {r.choice([-3, -2, -1, 1, 2, 3])}*y"

    def limits(count: int) -> list[str]:
        return [f"{row()} <= {r.randint(-3, 12)}" for _ in range(count)]

    form = r.either("real", "real", "whole_reply", "whole_move")
    x = Decision("x", 0, 8, whole=form == "whole_move")
    y = Decision("y", 0, 8, whole=form == "whole_reply")
    # Such rows meet at fractions, and a single point may be all that is feasible.
    marks = tuple(sorted({k / n for n in (1, 2, 3, 4) for k in range(8 * n)}))
    leader = party("leader", x._replace(marks=marks), row(), *limits(r.randint(0, 1)))
    follower = party("follower", y, row(), *limits(r.randint(1, 3)))
    return game(f"linear/{form}", {}, leader, follower)


def ties(r: Dice) -> Game:
    form = r.either("band", "shelf", "isolated", "mirror", "indifferent")
    cost = {
        "band": "1 + Max(0, Abs(y - x) - g)",
        "shelf": "1 + Max(0, y - g*x)**2",
        "isolated": "1 + (x - t)*y",
        "mirror": "1 + ((y - 2)**2 - g*x - 1/8)**2",
        "indifferent": "1 + x",
    }[form]
    data = r.data(**TARGET, g=(0.2, 0.9), u=(2, 7)) | {"t": r.randint(0, 16) / 4}
    x = X._replace(marks=(data["t"],))
    leader = party("leader", x, MISS, "x + y <= u" * r.chance(0.4))
    return game(f"ties/{form}", data, leader, party("follower", Y, cost))


def held_reply(r: Dice) -> Game:
    form = r.either("cap", "floor", "gap")
    limit = {"cap": "y <= u", "floor": "u <= y", "gap": "g <= (y - u)**2"}[form]
    data = r.data(**TARGET, g=(0.2, 1.2), t=(0, 2), u=(0.5, 3.5))
    follower = party("follower", r.amount("y", 0, 8), "1 + (y - g*x - t)**2")
    return game(f"held_reply/{form}", data, party("leader", X, MISS, limit), follower)


def no_reply(r: Dice) -> Game:
    form = r.either("wedge", "disc", "hole", "product")
    limits = {
        "wedge": ["g*x + t <= y", "y <= u"],
        "disc": ["(x - 2*t)**2 + (y - u)**2 <= g"],
        "hole": ["4*t <= (x - u)**2 + (y - 2)**2"],
        "product": ["t + u <= x*y", "x + y <= 5*g"],
    }[form]
    data = r.data(**TARGET, g=(0.3, 1.5), t=(0.2, 3), u=(0.5, 3.5), e=(0, 4))
    follower = party("follower", Y, "1 + (y - e)**2", *limits)
    return game(f"no_reply/{form}", data, party("leader", X, MISS), follower)


def simultaneous(r: Dice) -> Game:
    form = r.either("cournot", "pursuit", "coordination", "wells", "entry", "whole")
    rivals = ("(c + x + g*y - 7)*x", "(e + y + g*x - 7)*y")
    costs = {
        "cournot": rivals,
        "pursuit": ("1 + (x - y)**2 + c*x/4", "20 - (y - g*x - e/3)**2"),
        "coordination": ("1 + (x - 4*y**2/(c + y**2))**2", "1 + (y - g*x)**2"),
        "wells": (
            "9 + (x - 1)**2*(x - 3)**2 + g*(c - y)*x",
            "9 + (y - 1)**2*(y - 3)**2 + g*(e - x)*y",
        ),
        "entry": (f"{rivals[0]} + where(x > 0, F, 0)", f"{rivals[1]} + where(y > 0, F, 0)"),
        "whole": (f"{rivals[0]} + x/1024", f"{rivals[1]} + y/1024"),
    }[form]
    data = r.data(c=(0.5, 3.5), e=(0.5, 3.5), g=(0.5, 1.5), F=(1, 6))
    x, y = (r.amount(n, 0, 8) if form == "cournot" else Decision(n, 0, 4) for n in "xy")
    x, y = (each._replace(whole=form == "whole") for each in (x, y))
    players = [party("first", x, costs[0]), party("second", y, costs[1])]
    return game(f"simultaneous/{form}", data, players)._replace(regime="simultaneous")
