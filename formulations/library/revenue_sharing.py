"""A retailer orders once, for a demand that is uniform from 0 to M, and what is left perishes.

It pays w a unit, and keeps the share φ of the revenue.
"""

from perishopt import Cycle

c = Cycle("contracts.revenue_sharing", "revenue sharing")
M, p, u = c.parameters(M=1000, p=30, u=12)
share = c.parameter("share", 0.4, "the agreed φ", high=1)
w, phi, Q = c.decision("w"), c.decision("phi", high=1), c.decision("Q", high=M)
sold = Q - Q**2 / (2 * M)
c.party("supplier", decides=[w, phi], maximize=(1 - phi) * p * sold + (w - u) * Q)
c.party("retailer", decides=[Q], maximize=phi * p * sold - w * Q)
c.report(sold=sold)
c.describe(M="highest demand", p="retail price", u="supplier's cost per unit")
c.describe(w="wholesale price", phi="retailer's share of the revenue", Q="order quantity")
c.describe(sold="expected sales")
c.latex(share=r"\phi_0", sold="S")

alone = c.sequence("supplier", "retailer").given(phi=1).named("alone")
sharing = c.sequence("retailer").given(phi=share, w=share * u).named("sharing")
joint = c.joint().given(phi=1, w=u).named("joint")
