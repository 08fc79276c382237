"""The stock over several cycles, and the vendor above the buyer."""

import math

import numpy as np
import pytest
from pytest import approx

from perishopt import Cycle, InputError, plot_stock


def level(axes, time, line=1):
    return np.interp(time, *axes.lines[line].get_data())


def ticks(axes):
    return {
        x.get_text().split("\n")[0].replace(" ", ""): x.get_position()[0]
        for x in axes.get_xticklabels()
    }


def chain(buyer_decay, with_lot=True):
    c = Cycle("test.chain")
    n, T = c.decision("n", low=1, integer=True), c.decision("T")
    buyer = c.stock(0, T, 100, buyer_decay, name="shop")
    held = c.stock(0, n * T, 100, 0.2, name="system").area if with_lot else n**2
    c.minimize((50 + held + n * buyer.area) / (n * T))
    return c


def test_cycles_repeat_with_the_backlog_below_and_their_times_named():
    c = Cycle("test.short")
    t1, t2 = c.decision("t1"), c.decision("t2")
    stock, short = c.stock(0, t1, 100), c.shortage(t1, t1 + t2, 100)
    c.minimize((50 + stock.area + short.area) / (t1 + t2))
    c.report(T=t1 + t2, Q=stock.initial + short.backlog)
    [axes] = plot_stock(c, solution={"t1": 0.6, "t2": 0.4, "T": 1.0, "Q": 100.0}, cycles=3).axes
    assert level(axes, [0.1, 0.9, 1.1, 2.9]) == approx([50, -30, 50, -30])
    assert ticks(axes) == approx({"0": 0, "$t_{1}$": 0.6, "$T$": 1, "$2T$": 2, "$3T$": 3})
    assert "$Q$" in [x.get_text() for x in axes.texts]


def test_the_vendor_holds_what_its_later_shipments_need():
    vendor, buyer = plot_stock(chain(0.2), solution={"n": 3, "T": 1.0}, cycles=2).axes
    Q = 500 * math.expm1(0.2)
    needed = [Q * (math.exp(0.1) + math.exp(0.3)), Q * math.exp(0.1), 0]
    assert level(vendor, np.arange(6) + 0.5) == approx(needed * 2, abs=1e-2)
    assert level(buyer, np.arange(6) + 0.5) == approx([500 * math.expm1(0.1)] * 6, rel=1e-3)
    assert ticks(buyer) == approx({"0": 0, "$T$": 1, "$nT$": 3, "$2nT$": 6})


def test_steps_that_do_not_follow_are_drawn_only_on_request():
    policy, whole = {"n": 2, "T": 1.0}, 500 * math.expm1(0.3)
    assert level(plot_stock(chain(0), solution=policy).axes[0], 0.5) == approx(whole, rel=1e-3)
    vendor, _ = plot_stock(chain(0), solution=policy, vendor="system").axes
    assert level(vendor, 0.5) == approx(whole - 50, rel=1e-3)
    vendor, _ = plot_stock(chain(0, with_lot=False), solution=policy, vendor="n").axes
    assert level(vendor, [0.5, 1.5]) == approx([100, 0])
    with pytest.raises(InputError, match="must name the phase"):
        plot_stock(chain(0), solution=policy, vendor="T")


def test_a_cycle_that_the_phases_do_not_fill_needs_its_length():
    c = Cycle("test.idle")
    t1, T = c.decision("t1"), c.decision("T")
    c.minimize((50 + c.stock(0, t1, 100).area + 9 * (T - t1)) / T)
    policy = {"t1": 0.5, "T": 1.0}
    with pytest.raises(InputError, match="when stock starts again"):
        plot_stock(c, solution=policy, cycles=2)
    [axes] = plot_stock(c, solution=policy, cycles=2, period="T").axes
    assert level(axes, [0.25, 0.75, 1.25]) == approx([25, 0, 25])
    with pytest.raises(InputError, match=r"cannot repeat every 0\.25"):
        plot_stock(c, solution=policy, period=0.25)


def test_a_second_warehouse_comes_once_a_cycle_and_a_cleared_backlog_is_owed():
    [axes] = plot_stock("library.two_warehouses", None, {"t1": 0.2, "t2": 0.2}, cycles=2).axes
    assert level(axes, [0.1, 0.3, 0.5]) == approx([100, 0, 100], rel=5e-3)
    policy = {"t1": 0.1, "t2": 0.38, "t3": 0.38, "t4": 0.1}
    [axes] = plot_stock("library.production_backlog", {"theta": 0}, policy).axes
    assert level(axes, [0.1, 0.86, 0.91]) == approx([190, -190, -95])
