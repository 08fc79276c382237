import math

import numpy as np
import pytest
import sympy
from mpmath import iv

from perishopt.formulations.maths.arithmetic import exp, interval_precision, log, root


@pytest.mark.parametrize(
    ("function", "known", "symbolic"),
    [(exp, math.exp, sympy.exp), (log, math.log, sympy.log), (root, math.sqrt, sympy.sqrt)],
)
def test_each_kind_of_value_keeps_its_kind(function, known, symbolic):
    assert function(3.0) == pytest.approx(known(3))
    assert function(np.array([2.0, 3.0])) == pytest.approx([known(2), known(3)])
    enclosure = function(iv.mpf([2, 3]))
    assert (float(enclosure.a), float(enclosure.b)) == pytest.approx((known(2), known(3)))
    x = sympy.Symbol("x")
    assert function(x) == symbolic(x)


def test_the_precision_is_restored_after_an_error():
    before = iv.prec
    with pytest.raises(KeyError), interval_precision(200):
        assert 0 < exp(iv.mpf(1)).delta < 1e-55
        raise KeyError
    assert iv.prec == before
