import pytest
from sympy import sqrt

from perishopt import Cycle


@pytest.fixture(scope="package")
def decay():
    c = Cycle("mine.decay")
    A, D, h, u, theta, W = c.parameters(A=250, D=1000, h=3, u=20, theta=0.4, W=900)
    T = c.decision("T", high=2)
    stock = c.stock(0, T, demand=D, decay=theta)
    c.minimize((A + h * stock.area + u * stock.decayed) / T)
    c.constraint("room", stock.initial <= W)
    c.report(Q=stock.initial)
    c.method(T=sqrt(2 * A / (D * (h + 2 * u * theta))))
    return c
