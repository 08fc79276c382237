import pytest

import perishopt
from perishopt.formulations.library.delayed_decay import bounds, delayed_decay


def test_terms_that_vanish_at_the_first_local_optimum_still_count_for_highs(monkeypatch):
    # Stated this way, the decay terms are about 1e-16 at that point, and of order 1 at the optimum.
    ranges = bounds._ranges
    monkeypatch.setattr(bounds, "_ranges", lambda *args: ranges(*args) | {"share[1]": (1.0, 1.0)})
    monkeypatch.setattr(bounds, "age_power", lambda p: 2 / p.decay_shape)
    monkeypatch.setattr(bounds, "_STEP", 2**0.25)
    params = delayed_decay.sample(6)[5]
    result = perishopt.solve(delayed_decay.build(params), "highs", time_limit=3)
    best = delayed_decay.oracle(params).objective
    assert result.bound <= best * (1 + 1e-6)
    assert result.status != "optimal" or result.objective == pytest.approx(best)
