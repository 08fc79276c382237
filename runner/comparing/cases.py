"""The instances that `verify` solves: those a paper prints, and a formulation's own cases."""

from perishopt import data
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.papers import PAPERS


def own_cases(formulation: Formulation) -> list[Parameters]:
    """Return the example and the formulation's further cases."""
    return [formulation.example.replace(**changes) for changes in [{}, *formulation.cases]]


def standard_cases(formulation: Formulation) -> list[Parameters]:
    """Return those and the rows of its paper's tables, each once."""
    paper, rows = PAPERS.get(formulation.paper), []
    # A plugin may only borrow the paper's name.
    if paper and data.example(paper.key).keys() <= formulation.example.as_dict().keys():
        rows = [row for table in paper.tables for row in paper.table_rows(table)]
    cases = own_cases(formulation) + [formulation.example.replace(**changes) for changes, _ in rows]
    return list({tuple(case.as_dict().items()): case for case in cases}.values())
