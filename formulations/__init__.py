"""The papers as parameters, Pyomo models, oracles and claims: one subpackage a paper."""
