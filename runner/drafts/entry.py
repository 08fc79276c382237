"""`draft`: from a model to the folder with its paper."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation

from ..catalog import available, resolved
from ..cycle import Cycle
from ..model.defaults import check_time_limit
from ..model.scenarios import with_baselines
from ..studies.sensitivity import plan_of, points_of
from ..studies.side_by_side import Named, labelled
from ..studies.tables.headings import Columns
from ..studies.tables.policies import Data, instance_of
from ..theorems.hypotheses import Given, Hypotheses
from ..workers.dispatch import workers_for
from .contents import PARTS, Request, compose
from .delivery import MAIN, WORD, checked_folder, deliver
from .example import is_planners
from .manuscript import Manuscript
from .solutions import Solutions

__all__ = ["PARTS", "Draft", "draft"]


@dataclass(frozen=True)
class Draft:
    """What `draft` has written.

    Attributes:
        tex: the main file, which reads the others.
        docx: the Word file; None if this run wrote none.
        kept: the files that you had edited, and that were left as they are.
        warnings: what ran out of time or was not refreshed.
        errors: the parts that failed, and how the Word file differs from the LaTeX.
    """

    tex: Path
    docx: Path | None
    kept: list[Path]
    warnings: list[str]
    errors: list[str]


def draft(
    model: Named | Iterable[Named] | Mapping[str, Named],
    folder: str | Path,
    params: Data = None,
    *,
    parts: str | Iterable[str] = PARTS,
    vary: str | Iterable[str] = (),
    by: str | float | Iterable[float] = (-0.5, -0.25, 0.25, 0.5),
    columns: Columns = None,
    given: Given = None,
    word: bool = True,
    time_limit: float = 60.0,
    jobs: int = 1,
) -> Draft:
    """Write the draft of a paper, in LaTeX and Word. A file that you have edited stays as it is.

    Progress, and whatever is left out, go to standard error.

    Args:
        model: a cycle, a scenario, a formulation or an id; or several scenarios, as in
            `side_by_side`. Theorems, figures and sensitivity are then of the last that is not
            a planner's.
        params: the numerical example, or a dict of changes to the model's own.
        parts: some of `model`, `theorems`, `example`, `figures` and `sensitivity`.
        vary, by, columns: the parameters to change, by how much, and what to show, as in
            `sensitivity`.
        given: the hypotheses of the theorems, as in `rises`.
        word: whether to write the Word file, which needs pandoc.
        time_limit: for all the solves and proofs together, in seconds. The example's come first.
        jobs: the number of processes for the sensitivity analysis and the theorems.
    """
    check_time_limit(time_limit)
    chosen = [parts] if isinstance(parts, str) else list(parts)
    if not chosen or not {*chosen} <= {*PARTS}:
        raise InputError(f"the parts of a draft are {', '.join(PARTS)}; got {chosen}")
    models = {
        label: each if params is None else replace(each, example=instance_of(each, params))
        for label, each in _models(model).items()
    }
    focus = next((x for x in reversed(models) if not is_planners(models[x])), [*models][-1])
    main = models[focus]
    hypotheses, workers = Hypotheses.of(main, given), workers_for(1, jobs)
    planned = cache(partial(plan_of, main, main.example, by, vary, columns))
    has_plan = bool(vary or main.example.fields)
    # Bad input is refused at once. But an offer has no model until its baseline is solved.
    if main.statement and main.statement.play and main.statement.play.against:
        points_of(main, main.example, by, vary)
    elif has_plan:
        planned()
    place = checked_folder(path := Path(folder), word)
    paper = Manuscript(time_limit)
    solutions = Solutions(paper, models if "example" in chosen else {focus: main})
    with with_baselines(solutions.baselines):
        if has_numbers := bool({"example", "figures", "sensitivity"} & {*chosen}):
            solutions.find(focus)
        plan = planned() if has_plan and has_numbers else None
        request = Request(models, focus, chosen, plan, hypotheses, workers)
        with place.staging() as stage:
            compose(paper, request, solutions)
            kept, has_word = deliver(paper, place, stage, word)
    document = path / WORD if has_word else None
    return Draft(path / MAIN, document, [path / x for x in kept], paper.warnings, paper.errors)


def _models(model: Named | Iterable[Named] | Mapping[str, Named]) -> dict[str, Formulation]:
    """Return the one model, or the scenarios, by label."""
    if isinstance(model, Mapping):
        return labelled(model, None)[0]
    several = [model] if isinstance(model, str) or not isinstance(model, Iterable) else list(model)
    found = [each for given in several for each in _meant(given)]
    if len(found) == 1:
        return {found[0].id: found[0]}
    if others := [x.id for x in found if not (x.statement and x.statement.play)]:
        raise InputError(
            "a draft is of one model, or of the scenarios of one cycle: choose one of "
            + ", ".join(others)
        )
    return labelled(found, None)[0]


def _meant(given: Named) -> list[Formulation]:
    if isinstance(given, Cycle) and not given.is_complete:
        return [each.formulation() for each in given._made.values()]
    if not isinstance(given, str):
        return [resolved(given)]
    found = available([given])
    return [each for each in found if each.id == given] or found
