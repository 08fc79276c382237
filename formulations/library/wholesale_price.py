"""A supplier charges w a unit, and a retailer adds the margin m. Demand falls with their sum."""

from perishopt import Cycle

c = Cycle("contracts.wholesale_price", "a wholesale price")
a, b, u = c.parameters(a=1000, b=10, u=20)
w, m = c.decision("w"), c.decision("m")
sold = a - b * (w + m)
c.party("supplier", decides=[w], maximize=(w - u) * sold)
c.party("retailer", decides=[m], maximize=m * sold)
c.report(p=w + m, sold=sold)
c.describe(a="demand at no price", b="its fall with the price", u="supplier's cost per unit")
c.describe(w="wholesale price", m="retailer's margin", p="retail price", sold="units sold")
c.latex(sold="q")

supplier_leads = c.sequence("supplier", "retailer").named("supplier_leads")
retailer_leads = c.sequence("retailer", "supplier").named("retailer_leads")
nash = c.simultaneous().named("nash")
joint = c.joint().given(w=u).named("joint")
