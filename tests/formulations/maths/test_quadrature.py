import mpmath
import pytest

from perishopt.formulations.maths.quadrature import RELATIVE_ERROR, TRIANGULAR, UNIFORM, mean_exp
from perishopt.formulations.papers.misra.integrals import Weibull


@pytest.mark.parametrize("z", [-100, -7, -1e-9, 1e-12, 0.3, 12, 100])
def test_the_rules_meet_their_error_bound(z):
    with mpmath.workdps(60):
        x = mpmath.mpf(z)
        exact = {UNIFORM: mpmath.expm1(x) / x, TRIANGULAR: 2 * (mpmath.expm1(x) - x) / x**2}
    for distribution, value in exact.items():
        assert mean_exp(z, distribution) == pytest.approx(float(value), rel=RELATIVE_ERROR, abs=0)


@pytest.mark.parametrize("beta", [0.2, 0.5, 1, 2.5, 5])
def test_weibull_integrals_against_adaptive_quadrature(beta):
    alpha, t = 1.3, 1.2
    decay = Weibull(alpha, beta, lambda rate, x, law, power: mean_exp(rate * x**power, law))
    needed = float(mpmath.quad(lambda u: mpmath.exp(alpha * u**beta), [0, t]))
    assert decay.needed(t) == pytest.approx(needed, rel=1e-10)
    assert decay.lost_depleting(t) == pytest.approx(needed - t, rel=1e-10)
    assert decay.built_up(t) == pytest.approx(
        needed * float(mpmath.exp(-alpha * t**beta)), rel=1e-10
    )
