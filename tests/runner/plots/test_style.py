"""What all figures share, the effect of a parameter, and the command."""

import io

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text
from pytest import approx
from sympy import Max

from perishopt import Cycle, InputError, plot_effect, plot_objective
from perishopt.plots import labels

c = Cycle("test.shop")
A, M = c.parameters(A=2, M=1.5)
T = c.decision("T", high=9)
c.minimize(A / T + T + Max(T - M, 0))
c.report(Q=100 * T)
c.describe(T="$ per 100%, or $x^$")


def saved(figure, format):
    figure.savefig(buffer := io.BytesIO(), format=format)
    return buffer.getvalue()


def test_files_are_vectors_for_a_column_whatever_the_users_settings():
    with matplotlib.rc_context({"font.size": 4, "pdf.fonttype": 3}):
        before = dict(matplotlib.rcParams)
        figure = plot_objective(c)
        pdf, svg = saved(figure, "pdf"), saved(plot_objective(c), "svg")
        assert dict(matplotlib.rcParams) == before
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"Date" not in pdf
    assert svg == saved(plot_objective(c), "svg") and b"<image" not in svg
    texts = [x for x in figure.findobj(Text) if x.get_text()]
    assert figure.get_figwidth() == 3.4 and min(x.get_fontsize() for x in texts) >= 8
    assert figure.axes[0].get_xlabel() == r"\$ per 100%, or \$x^\$, $T$"


def test_a_symbol_that_matplotlib_cannot_set_gives_way_to_the_name(monkeypatch):
    monkeypatch.setattr(labels, "symbol_of", lambda *_: r"\xrightarrow{T}")
    assert labels.Labels(c.formulation()).symbol("T", best=True) == "$T^{*}$"


def test_an_effect_breaks_where_the_case_changes():
    above, below = plot_effect(c, ["Q", "objective"], M, [0.5, 0.8, 1.2], jobs=1).axes
    at, Q = above.lines[0].get_data()
    [gap] = at[np.isnan(Q)]
    assert gap == approx(1, abs=0.05) and Q[at != gap] == approx(
        100 * np.maximum(at, 1)[at != gap], rel=2e-3
    )
    assert below.lines[0].get_ydata()[0] == approx(3.5)
    assert [x.get_text() for x in above.texts] == ["Case 2", "Case 1"]
    with pytest.raises(InputError, match="cannot show 'q1'"):
        plot_effect(c, "q1", "M")


def test_an_effect_names_the_integer_of_each_stretch():
    [axes] = plot_effect("sivakumar.uncoordinated", "m", "L", [0.1, 0.15], jobs=1).axes
    life, multiple = axes.lines[0].get_data()
    assert life[np.isnan(multiple)] == approx([2 * 0.004**0.5], abs=0.05 / 8)  # Two cycles fit.
    assert [x.get_text() for x in axes.texts] == ["$m$ = 1", "$m$ = 2"]


def test_the_command_draws_one_figure(cli, tmp_path):
    file = tmp_path / "stock.svg"
    assert cli("plot", "shinn.exact", "--cycles", 2, "--vary", "A", "-o", file).code == 2
    assert not file.exists()
    assert cli("plot", "shinn.exact", "--cycles", 2, "-o", file).code == 0
    assert "$2T$" in file.read_text("utf-8")
