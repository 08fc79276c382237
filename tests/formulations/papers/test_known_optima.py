"""The optima of the papers' examples, from a separate brute-force program."""

import pytest

import perishopt

KNOWN = [
    ("sivakumar.uncoordinated", {}, 2213.594362, {"m": 3}),
    ("sivakumar.coordinated", {}, 2129.224962, {"n": 3}),
    ("sivakumar.coordinated", {"L": 0.2}, 2171.055673, {"n": 3, "K": 1.0541}),
    ("sivakumar.coordinated", {"L": 0.12}, 2804.389006, {}),
    ("sivakumar.reduced", {}, 2129.224962, {"n": 3}),
    ("sivakumar.reduced", {"L": 0.2}, 2314.947915, {"n": 2}),
    ("sivakumar.centralized", {}, 5291.502622, {"n": 3}),
    ("ravithammal.buyer", {}, 4082.482905, {}),
    ("ravithammal.uncoordinated", {}, 4218.565668, {"m": 2}),
    ("ravithammal.coordinated", {}, 3996.983524, {"n": 2}),
    ("ravithammal.reduced", {}, 3996.983524, {"n": 2}),
    ("ravithammal.centralized", {}, 8079.466429, {"n": 2}),
    ("ravithammal.free_split", {}, 8069.465848, {"n": 2}),
    ("misra.exact", {}, 331.773348, {"Q": 754.79}),
    ("misra.exact", {"alpha": 0.2, "beta": 2}, 336.190984, {}),
    ("misra.exact", {"alpha": 0.2, "beta": 0.5}, 682.964284, {}),
    ("misra.running_clock", {}, 331.773348, {}),
    ("misra.running_clock", {"alpha": 0.2, "beta": 2}, 352.767130, {}),
    ("misra.running_clock", {"alpha": 0.2, "beta": 0.5}, 535.746476, {}),
    ("misra.linear", {}, 378.756258, {"Q": 660.93}),
    ("misra.quadratic", {}, 321.462243, {"Q": 778.22}),
    ("shah.printed", {}, 30151.016355, {"n1": 2, "n2": 3}),
    ("shah.exact", {}, 30890.663676, {"n1": 2, "n2": 3}),
    ("shinn.taylor", {}, 5363.125300, {"j": 8}),
    ("shinn.exact", {}, 5325.415352, {"j": 8}),
]


@pytest.mark.parametrize(("id", "changes", "objective", "decisions"), KNOWN)
def test_oracle_and_every_route_meet_the_known_optimum(id, changes, objective, decisions):
    formulation = perishopt.get(id)
    params = formulation.example.replace(**changes)
    oracle = formulation.oracle(params)
    assert oracle.objective == pytest.approx(objective, rel=1e-8)
    for solver in ("auto", "scip", "ipopt", "highs"):
        result = perishopt.solve(formulation.build(params), solver)
        assert result.status == ("local" if solver == "ipopt" else "optimal"), result
        assert result.objective == pytest.approx(objective, rel=1e-8)
        for symbol, value in decisions.items():
            assert result.variables[symbol] == pytest.approx(value, rel=1e-4)
        assert oracle.variables.keys() <= result.variables.keys()
        for symbol, value in oracle.variables.items():
            assert result.variables[symbol] == pytest.approx(value, rel=1e-4, abs=1e-6), symbol


def test_every_built_in_formulation_has_a_known_optimum():
    papers = {id.partition(".")[0] for id, *_ in KNOWN}
    assert {f.id for f in perishopt.available(papers)} == {id for id, *_ in KNOWN}
