"""One cycle, and the summary of many trials, as text."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median
from typing import get_args

from .drawing import draw
from .judging import Verdict
from .search import search
from .stating import cycle
from .trial import Trial

PHASE_PARTS = ("demand", "decay", "production", "initial", "share")


def description(seed: int) -> Iterator[str]:
    model, c = draw(seed), cycle(seed)
    statement = c.statement
    yield f"seed {seed}: {' '.join(model.features())}"
    yield f"parameters: {c.formulation().example}"
    for each in statement.decisions:
        kind = "whole decision" if each.integer else "decision"
        yield f"{kind} {each.symbol} from {float(each.low):.9g} to {float(each.high):.9g}"
    for phase in statement.phases:
        yield f"{phase.name} from {phase.start} to {phase.end}"
        for part in PHASE_PARTS:
            if (stated := getattr(phase, part)) is not None and (stated != 0 or part == "initial"):
                yield f"    {part} = {stated}"
    for name, quantity in statement.quantities.items():
        if quantity.kind == "integral":
            yield f"{name} = ∫ {quantity.integrand} from {quantity.start} to {quantity.end}"
    yield f"{'maximize' if model.sales else 'minimize'} {statement.objective}"
    yield from (f"constraint {name}: {each}" for name, each in statement.constraints.items())
    yield from (f"report {name} = {each}" for name, each in statement.reports.items())
    best = search(model)
    policy = {name: x * model.unit_of(name) for name, x in best.policy.items()}
    found = f"{model.sign * best.cost * model.objective_unit:.10g} at {policy}"
    yield f"the search {'ran off, and holds' if best.ran_off else 'finds'} {found}"


def summary(trials: Sequence[Trial]) -> Iterator[str]:
    yield from _by_feature(trials)
    counts = Counter(each.judgement.verdict for each in trials)
    unproved = [each for each in trials if each.judgement.verdict == "UNPROVED"]
    seconds = [each.seconds for each in trials]
    verdicts = ", ".join(f"{counts[verdict]} {verdict.lower()}" for verdict in get_args(Verdict))
    yield f"{len(trials)} cycles: {verdicts}; {counts['PROVED'] / len(trials):.1%} proved"
    yield f"seconds: median {median(seconds):.2f}, largest {max(seconds):.2f}"
    yield (
        f"unproved: {sum(each.judgement.as_good for each in unproved)} as good as the search,"
        f" {sum(each.best.ran_off for each in unproved)} where the search ran off"
    )
    yield (
        f"the judge: ran off on {sum(each.best.ran_off for each in trials)},"
        f" was beaten on {[each.seed for each in trials if each.judgement.better]},"
        f" could not value {[each.seed for each in trials if each.judgement.unchecked]}"
    )


def _by_feature(trials: Sequence[Trial]) -> Iterator[str]:
    counts: dict[str, Counter[str]] = {}
    for each in trials:
        for feature in draw(each.seed).features():
            counts.setdefault(feature, Counter())[each.judgement.verdict] += 1
    columns = [verdict for verdict in get_args(Verdict) if verdict != "PROVED"]
    yield f"\n{'feature':28}{'cycles':>9}" + "".join(f"{name.lower():>9}" for name in columns)
    for feature, count in sorted(counts.items(), key=lambda x: x[1]["PROVED"] / x[1].total()):
        if count["PROVED"] < count.total():
            yield f"{feature:28}{count.total():9}" + "".join(f"{count[v]:9}" for v in columns)
    yield ""
