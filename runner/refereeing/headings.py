"""What each heading of a printed table stands for in the model."""

import re
import unicodedata
from functools import cached_property
from typing import Literal, NamedTuple

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import folded, spelled_out
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.transforms.horizon import differs
from perishopt.formulations.transforms.items import Indexing, numbered

from ..policies.pricing import OBJECTIVE

Kind = Literal["parameter", "result", "label", "varied", "value", "change"]
_OBJECTIVES = {
    1: "cost totalcost optimalcost tc tvc tac",
    -1: "profit totalprofit optimalprofit tp",
}
_OTHERS: dict[Kind, str] = {
    "label": "row case note notes label name id no no. # example instance table scenario source "
    "comment comments remark remarks",
    "varied": "parameter parameters param",
    "value": "value values",
    "change": "change %change change% changein% percentchange percentagechange %",
}
_STAR = re.compile(r"\^?\{?(?:[*∗⁎★]|\\ast|\\star)\}?|[`\u200b-\u200f\ufeff]")
_UNIT = re.compile(r"(.*?\S)\s*(?:[(\[]([^()\[\]]*)[)\]]|(%))")


class Heading(NamedTuple):
    """A heading `is_list` if it names all the items at once, as `m` does for `m1` and `m2`."""

    kind: Kind
    name: str
    unit: str = ""
    is_list: bool = False


class HeadingReader:
    """Call it on a heading. The model's own names come before the usual words."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self._seen = formulation, dict[str, Heading | None]()
        self.results, self.sign = _results(formulation)

    def __call__(self, text: str) -> Heading | None:
        if text not in self._seen:
            words = "".join(map(_spelled, _STAR.sub("", text))).replace("\\var", "\\").strip()
            found = self._named(words) if 0 < len(words) < 200 else None
            if not found and (parts := _UNIT.fullmatch(words[:200])):
                outer, inner = parts[1], (parts[2] or parts[3] or "").strip()
                found = self._named(outer + inner) if inner.isdigit() else None
                own = self._named(outer)
                found = found or (own and own._replace(unit=inner)) or self._named(inner, False)
            self._seen[text] = found
        return self._seen[text]

    def _named(self, words: str, loosely: bool = True) -> Heading | None:
        slot = self.formulation.parameters.find(words)
        is_list = bool(slot and slot.field.per and slot.position is None)
        parameter = slot and Heading("parameter", slot.symbol, is_list=is_list)
        if slot and spelled_out(words) == spelled_out(slot.symbol):
            return parameter
        for spell in (spelled_out, folded)[: 1 + loosely]:
            found = [
                x for name in self.results if (x := self._result(name, spell(words), spell(name)))
            ]
            exact = [*{x for x in found if x.name in self.results}]
            if len(exact or found) == 1 and not (slot and spell is folded):
                return (exact or found)[0]
        if slot or not loosely:
            return parameter if loosely else None
        if folded(words) in (OBJECTIVE, *_OBJECTIVES[self.sign].split()):
            return Heading("result", OBJECTIVE)
        kinds = (kind for kind, names in _OTHERS.items() if folded(words) in names.split())
        return next((Heading(kind, words) for kind in kinds), None)

    def _result(self, name: str, words: str, spelled: str) -> Heading | None:
        if words == spelled:
            return Heading("result", name, is_list=self.results[name])
        number = words.removeprefix(spelled)
        if self.results[name] and number != words and re.fullmatch(r"[1-9]\d*", number):
            return Heading("result", numbered(name, int(number)))
        return None

    @cached_property
    def choices(self) -> str:
        results = (name + "<i>" * is_list for name, is_list in self.results.items())
        fields = self.formulation.parameters.fields.values()
        parameters = (x.symbol + "<i>" * bool(x.per) for x in fields)
        return (
            f"{self.formulation.id} has the results {', '.join([*results, OBJECTIVE])}, and the "
            f"parameters {', '.join(parameters)}"
        )


def _spelled(letter: str) -> str:
    """δ is delta."""
    name = unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "")
    if not (greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name)):
        return letter
    word = greek[2].replace("LAMDA", "LAMBDA")
    return word.lower() if greek[1] == "SMALL" else word.title()


def _results(formulation: Formulation) -> tuple[dict[str, bool], int]:
    """Return whether each decision and report is numbered, and the objective's sign."""
    s = formulation.statement
    if s is None or not is_stated(formulation):
        from ..policies.built import BuiltPricing

        pricing = BuiltPricing(formulation, formulation.example)
        names = dict.fromkeys(pricing.shown, False)
        stems = (re.sub(r"_?\d+$", "", name) for name in pricing.shown)
        has_items = any(field.per for field in formulation.parameters.fields.values())
        return names | {x: True for x in stems if has_items and x not in names}, pricing.sign
    is_each = differs(s) if s.horizon else Indexing(s)
    own = {x.symbol.name: x.symbol for x in s.decisions} | dict(s.reports)
    names = {name: bool(is_each(x)) for name, x in own.items() if not name.startswith("_")}
    return {**names, **({"total": False} if s.play and "total" not in names else {})}, s.sign
