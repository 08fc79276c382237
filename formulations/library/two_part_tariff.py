"""A supplier charges w a unit and a fee F. The retailer sets the price, and must be left R."""

from perishopt import Cycle

c = Cycle("contracts.two_part_tariff", "a two-part tariff", cases=[{"R": 0}])
a, b, u, R = c.parameters(a=1000, b=10, u=20, R=4000)
w, F, p = c.decision("w"), c.decision("F"), c.decision("p", high=a / b)
sold = a - b * p
kept = (p - w) * sold - F
c.party("supplier", decides=[w, F], maximize=(w - u) * sold + F)
c.party("retailer", decides=[p], maximize=kept)
c.constraint("accepted", kept >= R, party="supplier")
c.report(sold=sold)
c.describe(a="demand at no price", b="its fall with the price", u="supplier's cost per unit")
c.describe(R="what the retailer can earn elsewhere", w="wholesale price", F="fee")
c.describe(p="retail price", sold="units sold")
c.latex(sold="q")

alone = c.sequence("supplier", "retailer").given(F=0).named("alone")
tariff = c.sequence("supplier", "retailer").named("tariff")
joint = c.joint().given(w=u, F=0).named("joint")
