"""The supplier is paid at M. Sales earn interest Ie until then, and stock costs Ic after."""

from sympy import Piecewise

from perishopt import Cycle

c = Cycle("library.trade_credit", "a permissible delay in payment", cases=[{"M": 0.4}])
A, D, h, u, p, theta = c.parameters(A=200, D=1000, h=2, u=20, p=30, theta=0.1)
Ic, Ie, M = c.parameters(Ic=0.15, Ie=0.1, M=0.1)
T = c.decision("T")
stock = c.stock(0, T, demand=D, decay=theta)
charged = c.term("interest charged", u * Ic * stock.integral(c.level, start=M))
banked = Piecewise((M**2 / 2, T >= M), (T * (M - T / 2), True))
earned = c.term("interest earned", p * Ie * D * banked)
c.minimize((A + h * stock.area + u * stock.decayed + charged - earned) / T)
c.report(Q=stock.initial)
c.describe(A="cost per order", D="demand per year", h="cost per unit held a year")
c.describe(u="cost per unit", p="price", theta="rate of decay", Ic="interest charged")
c.describe(Ie="interest earned", M="credit period", T="length of the cycle", Q="order quantity")
