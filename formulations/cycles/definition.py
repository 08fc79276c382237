"""What a quantity is, apart from any cycle: its phase, in terms of the symbols it depends on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy import S
from sympy.printing.printer import Printer

from ..calculus.formulas import substituted
from ..statement import LEVEL, TIME, WAIT, Phase, Quantity, changed, expressions


class AssumedSigns(NamedTuple):
    """What closed forms may assume: an example's signs, and the decisions that are not negative."""

    example: Mapping[sympy.Symbol, float]
    decisions: frozenset[sympy.Symbol]

    @property
    def nonnegative(self) -> set[sympy.Symbol]:
        return {*self.decisions, *(s for s, value in self.example.items() if value >= 0)}


class Definition(sympy.AtomicExpr):
    """The first argument of a quantity's application. Two are equal only if their dynamics are.

    Attributes:
        symbols: those that the other arguments give values to, in order.
        orders: how often it is differentiated by each of them.
        root: the definition that the cycle made, of which this is a derivative or a limit.
    """

    __slots__ = ("_key", "_root", "name", "orders", "phase", "quantity", "signs", "symbols")
    is_commutative = True

    def __new__(
        cls,
        name: str,
        phase: Phase,
        quantity: Quantity,
        symbols: tuple[sympy.Symbol, ...],
        signs: AssumedSigns,
        orders: tuple[int, ...] = (),
        root: "Definition | None" = None,
    ) -> "Definition":
        self = super().__new__(cls)
        self.name, self.phase, self.quantity, self.symbols = name, phase, quantity, symbols
        self.signs, self.orders, self._root = signs, orders or (0,) * len(symbols), root
        parts = expressions(phase) | {f"own {n}": x for n, x in expressions(quantity).items()}
        assumed = tuple(signs.example.get(s, float(s in signs.decisions)) for s in symbols)
        content = sympy.Basic(*parts.values(), *symbols, *([] if root is None else [root]))
        self._key = name, self.orders, tuple(parts), assumed, content
        return self

    def __getnewargs__(self) -> tuple[object, ...]:
        return (
            self.name,
            self.phase,
            self.quantity,
            self.symbols,
            self.signs,
            self.orders,
            self._root,
        )

    def _hashable_content(self) -> tuple[object, ...]:
        return self._key

    def _sympystr(self, printer: Printer) -> str:
        by = zip(self.symbols, self.orders, strict=True)
        return self.name + "".join(f"_d{symbol}" * order for symbol, order in by)

    @property
    def root(self) -> "Definition":
        return self if self._root is None else self._root

    def with_orders(self, orders: Sequence[int]) -> "Definition":
        own = self.name, self.phase, self.quantity, self.symbols, self.signs
        return Definition(*own, tuple(orders), self.root)

    def at(self, values: Sequence[sympy.Expr]) -> tuple[Phase, Quantity]:
        """The phase and the quantity, with these values for the symbols."""
        rule = {s: value for s, value in zip(self.symbols, values, strict=True) if s != value}

        def change(expr: sympy.Expr) -> sympy.Expr:
            return substituted(expr, rule)

        return changed(self.phase, change), changed(self.quantity, change)


def define(
    name: str, phase: Phase, quantity: Quantity, signs: AssumedSigns, root: Definition | None = None
) -> Definition:
    """The symbols are the parameters in their order, and then the decisions by name."""
    phase, quantity = _needed(phase, quantity)
    # A value for a symbol must not reach an integral over a symbol of the same name.
    phase, quantity = changed(phase, _apart), changed(quantity, _apart)
    parts = *expressions(phase).values(), *expressions(quantity).values()
    held = set().union(*(part.free_symbols for part in parts)) - {TIME, LEVEL, WAIT}
    example = {symbol: value for symbol, value in signs.example.items() if symbol in held}
    symbols = *example, *sorted(held - example.keys(), key=lambda symbol: symbol.name)
    return Definition(
        name, phase, quantity, symbols, AssumedSigns(example, signs.decisions & held), (), root
    )


def definition_of(expr: sympy.Basic) -> Definition | None:
    """That of a quantity's application, and None for any other expression."""
    return expr.args[0] if expr.args and isinstance(expr.args[0], Definition) else None


def _apart(expr: sympy.Expr) -> sympy.Expr:
    return expr.as_dummy() if expr.args and expr.has(sympy.Integral) else expr


def _needed(phase: Phase, quantity: Quantity) -> tuple[Phase, Quantity]:
    """Leave out what the quantity does not depend on, so that a variant is not bound by it."""
    given = {"initial": phase.initial, "final": phase.final if phase.initial is None else None}
    nothing = Phase(phase.name, S.Zero, S.Zero, S.Zero, initial=S.Zero)
    if (level := given.get(quantity.kind)) is not None:
        return nothing._replace(initial=level), quantity._replace(start=S.Zero, end=S.Zero)
    if quantity.integrand == 0:
        return nothing, quantity._replace(start=S.Zero, end=S.Zero)
    if quantity.integrand is None or quantity.integrand.has(LEVEL) or quantity.kind == "lost":
        return phase, quantity
    bare = nothing._replace(start=phase.start, end=phase.end)
    if phase.share is not None:
        return bare._replace(share=S.One), quantity
    if quantity.kind == "sold":
        return bare._replace(demand=phase.demand, initial=None), quantity
    if quantity.kind == "produced":
        return bare._replace(production=phase.production), quantity
    return bare, quantity
