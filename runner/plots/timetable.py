"""What a statement says of its stock's plot: which phases join, what repeats, and when."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy
from sympy import Expr, Symbol

from perishopt.formulations.core.formulation import Curves
from perishopt.formulations.statement import TIME, Phase, Statement, expressions
from perishopt.formulations.transforms.horizon import differs
from perishopt.formulations.transforms.items import Indexing, sizes_in, unrolled

from .labels import Labels, can_set
from .stores import Store, Values, is_close, of_curves, shipping


class Timetable:
    """`values` are those of the parameters, the decisions and the reports."""

    def __init__(self, statement: Statement, curves: Curves, values: Values) -> None:
        s, self._values = statement, values
        self._s = unrolled(s, sizes_in(s, values)) if s.sizes else s
        index = Indexing(s)
        indices = {phase.name: index.of_phase(k) for k, phase in enumerate(s.phases)}
        self._phases = {phase.name: phase for phase in self._s.phases}
        self._items: dict[str, str] = {}
        """The item of each phase that has one."""
        self._stems = {name: name for name in curves}
        is_each = differs(s) if s.horizon else None
        once = {x.name for x in s.phases if not (is_each and any(map(is_each, _parts(x))))}
        for name in curves.keys() - indices.keys():
            stem, _, item = name.rpartition("_")
            self._stems[name] = stem if stem in indices else stem.rpartition("_")[0]
            if own := indices.get(self._stems[name]):
                self._items[name] = f"{own} {item if stem in once else stem.rpartition('_')[2]}"
        self._whole = {x.symbol for x in self._s.declared if x.integer}
        self._moving = {x.symbol for x in self._s.decisions} - self._whole
        self.stores = self._joined([self._piece(x) for x in of_curves(curves)])
        if not s.horizon:
            self._set_periods()
            self._find_vendor()

    def times(self) -> dict[Expr, float]:
        """Return the times that matter within the first cycle, the weightiest first."""
        longest = sorted(self.stores, key=lambda x: -x.span)
        found = {x: at for store in longest for x, at in reversed(store.edges.items())}
        s = self._s
        named = [x for q in s.quantities.values() for x in (q.start, q.end)]
        rates = sympy.Tuple(*(x for phase in s.phases for x in _parts(phase)))
        named += [x for r in rates.atoms(sympy.Rel) if TIME in r.args for x in r.args]
        own = (x for x in named if x.is_Symbol and x != TIME and x.name in self._values)
        return found | {x: self._values[x.name] for x in sorted(own, key=str) if x not in found}

    def latex(self, time: Expr, labels: Labels, multiple: int = 1) -> str:
        """Write a multiple of a time, by the name of a report if it has one; or nothing."""
        own = (Symbol(n) for n, x in self._s.reports.items() if sympy.expand_mul(x - time) == 0)
        time = time if time.is_Symbol else next(own, time)
        if not time.free_symbols or time.free_symbols & self._s.quantities.keys():
            return ""
        names = {x: labels.latex(x.name) for x in time.free_symbols}
        count, rest = time.as_independent(*(time.free_symbols - self._whole), as_Add=False)
        first, last = (
            sympy.latex(x, symbol_names=names, fold_short_frac=True) for x in (count, rest)
        )
        if not (count.is_Symbol and rest.is_Symbol):  # A whole number goes first, as in nT.
            first, last = "", sympy.latex(time, symbol_names=names, fold_short_frac=True)
        if multiple > 1 and (time.is_Add or last[0].isdigit()):
            last = f"({last})"
        latex = f"{multiple if multiple > 1 else ''}{first} {last}".strip()
        return latex if can_set(latex) else ""

    def _piece(self, piece: Store) -> Store:
        piece = replace(piece, period=None, supplies=False)
        if (phase := self._phases.get(piece.label)) is None or self._s.horizon:
            return piece
        edges = {phase.start: float(piece.times[0]), phase.end: float(piece.times[-1])}
        levels = -piece.levels if self._clears_a_backlog(phase) else piece.levels
        return replace(piece, levels=levels, edges=edges)

    def _clears_a_backlog(self, phase: Phase) -> bool:
        """What is owed may be stated as a stock that starts where, and as, a shortage ends."""
        s = self._s
        equal = [set(x.args) for x in s.constraints.values() if isinstance(x, sympy.Eq)]
        own = ((x, q) for x, q in s.quantities.items() if s.phases[q.phase] is phase)
        starts = [x for x, q in own if q.kind == "initial"]
        return phase.decay == 0 and any(
            phase.initial == owed or any({owed, x} in equal for x in starts)
            for owed, q in s.quantities.items()
            if q.kind == "backlog" and sympy.expand_mul(s.phases[q.phase].end - phase.start) == 0
        )

    def _joined(self, pieces: list[Store]) -> list[Store]:
        """A phase carries on one that ends as it starts: if there are several, at its level."""
        size = max(x.span for x in pieces)
        # A phase that takes no time shows as the jump between its neighbours.
        lasting = [x for x in pieces if x.span > 1e-7 * size] or pieces
        by_item: dict[str | None, list[Store]] = {}
        for piece in sorted(lasting, key=lambda x: x.times[0]):
            stores = by_item.setdefault(self._items.get(piece.label), [])
            ended = [x for x in stores if is_close(x.times[-1], piece.times[0], size)]
            if not ended:
                stores.append(piece)
                continue
            store = min(ended, key=lambda x: abs(x.levels[-1] - piece.levels[0]))
            store.phases, store.edges = store.phases + piece.phases, store.edges | piece.edges
            store.times = np.r_[store.times, piece.times]
            store.levels = np.r_[store.levels, piece.levels]
        for item, stores in by_item.items():
            for store in stores:
                names = ", ".join(dict.fromkeys(self._stems[x] for x in store.phases))
                store.label = f"{item}: {names}" if item and len(stores) > 1 else item or names
        return [store for stores in by_item.values() for store in stores]

    def _set_periods(self) -> None:
        groups: dict[str | None, list[Store]] = {}
        for store in self.stores:
            groups.setdefault(self._items.get(store.phases[0]), []).append(store)
        mains = {item: self._longest(stores) for item, stores in groups.items()}
        shared = mains.get(None)
        for item, stores in groups.items():
            main = mains[item]
            is_tied = shared is None or main is shared or self._is_multiple(shared, main)
            is_tied = is_tied or bool(shared and self._is_multiple(main, shared))
            if shared and not is_tied and self._lies_within(main, shared):
                main.period = shared.span
            elif is_tied and ((len(groups) > 1 and shared is not None) or not self._may_idle(main)):
                main.period = main.span
            for store in (x for x in stores if x is not main):
                if self._is_multiple(main, store):
                    store.period = store.span
                elif self._lies_within(store, main):
                    store.period = main.period

    def _longest(self, stores: list[Store]) -> Store:
        """At n = 1 only the formulas tell nT from T."""
        size = max(x.span for x in stores)
        longest = [x for x in stores if is_close(x.span, size)]
        return max(longest, key=lambda x: sum(self._is_multiple(x, y) for y in longest))

    def _length(self, store: Store) -> Expr:
        first, last = (self._phases[store.phases[k]] for k in (0, -1))
        return last.end - first.start

    def _is_multiple(self, long: Store, short: Store) -> bool:
        """Whether one lasts a whole number of the other's cycles, whatever the policy."""
        ratio = sympy.cancel(self._length(long) / self._length(short))
        factors = sympy.Mul.make_args(ratio)
        is_whole = all(x in self._whole or (x.is_Integer and x > 0) for x in factors)
        is_part = ratio.is_Integer and self._lies_within(short, long)
        return is_whole and not is_part and is_close(long.times[0], short.times[0], long.span)

    def _lies_within(self, store: Store, main: Store) -> bool:
        """Whether it ends where a phase of the main store does, as a second warehouse may."""
        last = self._phases[store.phases[-1]].end
        ends = [self._phases[name].end for name in main.phases]
        is_term = set(sympy.Add.make_args(last)) < set(sympy.Add.make_args(ends[-1]))
        return is_term or any(sympy.expand_mul(last - end) == 0 for end in ends)

    def _may_idle(self, main: Store) -> bool:
        """Whether the objective is divided by what may be a longer cycle than the phases fill."""
        powers = sympy.Tuple(self._s.objective).atoms(sympy.Pow)
        divisors = [x.base for x in powers if x.exp == -1 and x.base.free_symbols & self._moving]
        lengths = []
        for divisor in (x for x in divisors if x.is_polynomial()):
            if not sympy.cancel(divisor / self._length(main)).free_symbols & self._moving:
                return False
            lengths.append(self._number(divisor))
        is_confirmed = any(is_close(x, main.span) for x in lengths)
        return not is_confirmed and any(x > main.span for x in lengths)

    def _find_vendor(self) -> None:
        """A stock that lasts for n of another's cycles stands above it."""
        for long in self.stores if len(self.stores) > 1 else ():
            if long.phases[0] not in self._items:
                long.supplies = all(
                    self._is_multiple(long, x) for x in self.stores if x is not long
                )
        if len(self.stores) == 2 and (lot := next((x for x in self.stores if x.supplies), None)):
            [buyer], phase = (x for x in self.stores if x is not lot), self._phases[lot.phases[0]]
            decay = self._number(phase.decay - phase.growth)
            if len(lot.phases) == 1 and np.isfinite(decay):
                self.stores = [*shipping(lot, buyer, decay), buyer]

    def _number(self, expr: Expr) -> float:
        known = {x.symbol for x in self._s.declared if x.symbol.name in self._values}
        if not expr.free_symbols <= known:
            return np.nan
        return float(expr.xreplace({x: sympy.Float(self._values[x.name]) for x in known}))


def _parts(phase: Phase) -> Iterator[sympy.Basic]:
    yield from expressions(phase).values()
