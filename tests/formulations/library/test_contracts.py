"""Each contract is proved, and meets a closed form or a search that shares nothing with it."""

from math import exp, expm1
from types import SimpleNamespace

import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import perishopt

# Their oracles are nested searches that take seconds.
SLOW = ("schedule", "cost_sharing.sharing", "buyer.alone", "buyer.offer", "buyer.bargain")


def contract(name, changes):
    """Return the data, and the outcome of every scenario, by name."""
    found = {}
    for scenario in perishopt.available("contracts"):
        if scenario.id.split(".")[1] == name:
            params = scenario.example.replace(**changes)
            result = perishopt.solve(scenario.build(params))
            assert result.status == "optimal", scenario.id
            if not changes and not scenario.id.endswith(SLOW):
                assert scenario.oracle().objective == approx(result.objective), scenario.id
            outcome = SimpleNamespace(objective=result.objective, **result.variables)
            found[scenario.id.split(".")[2]] = outcome
    return SimpleNamespace(**params.as_dict()), SimpleNamespace(**found)


def on(*changes):
    """Run a test on the example, and on these changes to it."""
    return pytest.mark.parametrize(
        "changes", [{}, *changes], ids=lambda x: "-".join(x) or "example"
    )


def least(cost, low=1e-3, high=3):
    return minimize_scalar(cost, bounds=(low, high), options={"xatol": 1e-11})


def order(D, theta, T):
    """Return an order that lasts T, and the area under its stock."""
    Q = D * expm1(theta * T) / theta
    return Q, (Q - D * T) / theta


@on({"a": 730, "b": 4.5, "u": 61})
def test_a_wholesale_price_loses_a_quarter_or_with_no_leader_a_ninth(changes):
    p, s = contract("wholesale_price", changes)
    whole = (p.a - p.b * p.u) ** 2 / (4 * p.b)
    assert s.joint.objective == approx(whole)
    assert (s.supplier_leads.supplier, s.supplier_leads.retailer) == approx((whole / 2, whole / 4))
    assert (s.retailer_leads.supplier, s.retailer_leads.retailer) == approx((whole / 4, whole / 2))
    assert (s.nash.supplier, s.nash.retailer) == approx((4 / 9 * whole, 4 / 9 * whole))


@on({"a": 730, "b": 4.5, "u": 61, "R": 500})
def test_a_two_part_tariff_sells_at_cost_and_takes_all_but_the_reserve(changes):
    p, s = contract("two_part_tariff", changes)
    whole = (p.a - p.b * p.u) ** 2 / (4 * p.b)
    assert (s.joint.objective, s.alone.supplier) == approx((whole, whole / 2))
    assert (s.tariff.w, s.tariff.F, s.tariff.retailer) == approx((p.u, whole - p.R, p.R), rel=1e-5)


@on({"M": 340, "p": 9, "u": 7, "share": 0.3})
def test_revenue_sharing_splits_the_joint_optimum_and_both_gain(changes):
    p, s = contract("revenue_sharing", changes)
    whole = p.M * (p.p - p.u) ** 2 / (2 * p.p)
    assert (s.joint.objective, s.joint.Q) == approx((whole, p.M * (1 - p.u / p.p)))
    assert (s.alone.supplier, s.alone.retailer) == approx((whole / 2, whole / 4))
    assert (s.sharing.retailer, s.sharing.supplier) == approx(
        (p.share * whole, whole - p.share * whole)
    )
    assert s.sharing.supplier > s.alone.supplier and s.sharing.retailer > s.alone.retailer


def yearly(p, price, per_order, holding):
    def cost(T):
        Q, area = order(p.D, p.theta, T)
        return (price * Q + per_order + holding * area) / T

    return cost


@on({"k1": 900, "theta": 0.6})
def test_a_price_break_at_the_joint_order_gives_the_vendor_the_whole_gain(changes):
    p, s = contract("quantity_discount", changes)
    alone, joint = least(yearly(p, p.w, p.k2, p.h)), least(yearly(p, p.u, p.k1 + p.k2, p.h))
    assert (s.alone.buyer, s.joint.objective) == approx((alone.fun, -joint.fun))
    for deal in (s.offer, s.schedule):
        assert (deal.vendor, deal.buyer) == approx((alone.fun - joint.fun, alone.fun))
    assert approx(order(p.D, p.theta, joint.x)[0], rel=1e-5) == s.schedule.B


@on({"i2": 0.12}, {"longest": 0.05}, {"i2": 0.15})
def test_credit_is_just_long_enough_for_the_buyer_unless_it_is_worth_more_than_it_costs(changes):
    p, s = contract("credit_period", changes)
    buyer = yearly(p, p.w, p.k2, p.h)
    alone = least(buyer)

    def needed(T):
        return (buyer(T) - alone.fun) * T / (p.i2 * p.w * order(p.D, p.theta, T)[0])

    def vendor_loss(T):
        return yearly(p, p.u - p.w * (1 - p.i1 * needed(T)), p.k1, 0)(T)

    longest_cycle = brentq(lambda T: needed(T) - p.longest, alone.x, 9)
    offer = least(vendor_loss, alone.x, longest_cycle)
    price = p.u + min(0, p.w * (p.i1 - p.i2) * p.longest)
    joint = least(yearly(p, price, p.k1 + p.k2, p.h))
    assert (s.alone.buyer, s.joint.objective) == approx((alone.fun, -joint.fun))
    assert (s.offer.vendor, s.offer.buyer) == approx((-offer.fun, alone.fun))


@on({"u": 45, "k": 0.02})
def test_a_supplier_pays_for_some_preservation_but_less_is_spent_than_jointly(changes):
    p, s = contract("cost_sharing", changes)

    def reply(loss, share):
        """Return the least cost, the spending and the yearly spoilage of who bears these."""

        def spending(T, decay):
            # Where one more unit of money saves just its share.
            def saved(xi):
                theta = decay * exp(-p.k * xi)
                area = order(p.D, theta, T)[1]
                slope = (p.D * (T * exp(theta * T) - T) - 2 * theta * area) / theta**2
                return p.k * theta * ((p.h + loss * theta) * slope + loss * area) / T - share

            return brentq(saved, 0, 8 / p.k, xtol=1e-12)

        def outcome(T):
            xi = spending(T, p.theta)
            Q, area = order(p.D, p.theta * exp(-p.k * xi), T)
            spoiled = Q / T - p.D
            return (p.A + p.h * area) / T + loss * spoiled + share * xi, xi, spoiled

        return outcome(least(lambda T: outcome(T)[0], 0.1, 1).x)

    def supplier(share):
        _, xi, spoiled = reply(p.g, 1 - share)
        return p.u * spoiled + share * xi

    assert (s.alone.retailer, s.alone.supplier) == approx((reply(p.g, 1)[0], supplier(0)))
    assert s.joint.objective == approx(reply(p.g + p.u, 1)[0])
    assert s.sharing.supplier == approx(least(supplier, 0, 0.9).fun)
    assert s.alone.xi < s.sharing.xi < s.joint.xi


@on({"k1": 150, "theta": 0.3})
def test_consigned_and_managed_stock(changes):
    p, s = contract("consignment", changes)
    owner = yearly(p, p.w, 0, p.h + p.i * p.w)
    alone = least(lambda T: owner(T) + p.k2 / T)
    consigned = least(yearly(p, 0, p.k2, p.h)).fun + p.w * p.D
    assert (s.alone.buyer, s.consigned.buyer) == approx((alone.fun, consigned))

    def accepted(cost):
        return brentq(lambda T: cost(T) - alone.fun, 1e-3, 9)

    managed = least(yearly(p, p.u - p.w, p.k1 + p.k2, 0), high=accepted(owner))
    stored = accepted(lambda T: yearly(p, 0, 0, p.h)(T) + p.w * p.D)
    both = least(yearly(p, p.u, p.k1 + p.k2, p.i * p.u), high=stored)
    assert (s.managed.vendor, s.both.vendor) == approx((-managed.fun, p.w * p.D - both.fun))
    # Capital is cheapest in the vendor's hands.
    joint = least(yearly(p, p.u, p.k1 + p.k2, p.h + p.i * p.u))
    assert (s.joint.objective, s.joint.owns) == (approx(-joint.fun), 1)


@on({"L": 0.1, "theta1": 0.9})
def test_vendor_and_buyer_against_a_lot_that_is_counted_order_by_order(changes):
    p, s = contract("vendor_buyer", changes)

    def buyer(T):
        Q, area = order(p.D, p.theta2, T)
        return (p.k2 + p.h2 * area + p.u2 * (Q - p.D * T)) / T

    def lot(n, T):
        return order(p.D, p.theta2, T)[0] * sum(exp(p.theta1 * j * T) for j in range(n))

    def vendor(n, T):
        lost = lot(n, T) - n * order(p.D, p.theta2, T)[0]
        return (p.k1 + (p.h1 / p.theta1 + p.u1) * lost) / (n * T)

    own = least(buyer, high=p.L)
    alone = min(vendor(n, own.x) for n in range(1, int(p.L / own.x) + 1))
    joint = min(
        least(lambda T, n=n: buyer(T) + vendor(n, T), high=p.L / n).fun for n in range(1, 20)
    )
    half = (own.fun + alone - joint) / 2
    assert (s.alone.buyer, s.alone.vendor, s.joint.objective) == approx((own.fun, alone, joint))
    assert (s.offer.buyer, s.offer.vendor) == approx((own.fun, joint - own.fun))
    assert (s.bargain.buyer, s.bargain.vendor) == approx((own.fun - half, alone - half))
    assert s.joint.lot == approx(lot(s.joint.n, s.joint.T))
