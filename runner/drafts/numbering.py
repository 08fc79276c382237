"""Numbering a LaTeX text as TeX would, since pandoc numbers no equation and resolves no `\\eqref`.

A number becomes a link to `number:KIND:BOOKMARK`, and a reference one to `reference:BOOKMARK`.
An equation with its number, and a caption, each get an environment that `openxml` knows.
"""

import re
from collections import Counter
from collections.abc import Iterator
from string import ascii_uppercase

from .flattening import GROUP

_THEOREM = re.compile(r"\\newtheorem\{(\w+)\}(?:\[(\w+)\])?\{([^{}]*)\}")
_LABEL = re.compile(r"\\label\{([^{}]*)\}")
_UNNUMBERED = re.compile(r"\\(?:notag|nonumber)(?![A-Za-z])")
_TAG = re.compile(r"\\tag\{([^{}]*)\}")
_TOKEN = re.compile(
    r"\\begin\{(?P<display>(?:equation|multline|gather|align|flalign)\*?)\}"
    r"(?P<formulas>.*?)\\end\{(?P=display)\}"
    r"|\\(?P<edge>begin|end)\{(?P<environment>\w+)\*?\}(?:\[(?P<option>[^\]]*)\])?"
    rf"|\\caption(?:\[[^\]]*\])?(?P<caption>{GROUP})"
    r"|\\(?P<section>(?:sub)*section)(?:\[[^\]]*\])?\{"
    r"|(?P<appendix>\\appendix\b)"
    r"|\\label\{(?P<label>[^{}]*)\}",
    re.S,
)
_FLOATS = ("table", "figure")


def numbered(text: str, faults: list[str]) -> str:
    """A reference to no label is added to the `faults`."""
    counters = _Counters(text)
    text = _TOKEN.sub(counters.replacement, _THEOREM.sub("", text))

    def reference(found: re.Match[str]) -> str:
        if found[2] not in counters.labels:
            faults.append(f"the label {found[2]} is not defined")
        bookmark, number = counters.labels.get(found[2], ("", "??"))
        link = rf"\href{{reference:{bookmark}}}{{{number}}}" if bookmark else number
        return f"({link})" if found[1] else link

    return re.sub(r"\\(eq)?ref\{([^{}]*)\}", reference, text)


class _Counters:
    def __init__(self, text: str) -> None:
        self.labels: dict[str, tuple[str, str]] = {}
        self._theorems = {x[1]: (x[2] or x[1], x[3]) for x in _THEOREM.finditer(text)}
        self._counts, self._sections = Counter[str](), list[int]()
        self._current, self._float, self._is_appendix = ("", ""), "table", False

    def replacement(self, found: re.Match[str]) -> str:
        if found["display"]:
            return "".join(self._equations(found["display"], found["formulas"]))
        if found["environment"]:
            return self._environment(found)
        if found["caption"]:
            kind = self._float.capitalize()
            number, words = self._next(kind), _LABEL.sub(self._labelled, found["caption"])
            return _block(f"{kind}Caption", f"{kind} {number}: {words}")
        if found["section"]:
            return f"{found[0]}{self._section(found['section'].count('sub'))}\u2003"
        if found["appendix"]:
            self._is_appendix, self._sections = True, []
        else:
            self.labels[found["label"]] = self._current
        return ""

    def _labelled(self, found: re.Match[str]) -> str:
        self.labels[found[1]] = self._current
        return ""

    def _next(self, kind: str) -> str:
        self._counts[kind] += 1
        return self._marked(kind, str(self._counts[kind]))

    def _marked(self, kind: str, number: str) -> str:
        self._counts[""] += 1
        # Word's own cross-references have such names.
        self._current = f"_Ref{900_000_000 + self._counts['']}", number
        return rf"\href{{number:{kind}:{self._current[0]}}}{{{number}}}"

    def _section(self, depth: int) -> str:
        *outer, own = (self._sections + [0] * (depth + 1))[: depth + 1]
        first, *rest = self._sections = [*outer, own + 1]
        head = ascii_uppercase[(first - 1) % 26] if self._is_appendix else str(first)
        return self._marked("", ".".join([head, *map(str, rest)]))

    def _environment(self, found: re.Match[str]) -> str:
        name = found["environment"]
        if name in _FLOATS:
            self._float = name
        elif name not in self._theorems:
            return found[0]
        elif found["edge"] == "begin":
            counter, title = self._theorems[name]
            note = f" ({found['option']})" if found["option"] else ""
            return f"\n\n\\textbf{{{title} {self._next(counter.capitalize())}}}{note}. "
        return "\n\n"

    def _equations(self, display: str, formulas: str) -> Iterator[str]:
        """Rows without a number stay with the next that has one."""
        name, waiting = display.rstrip("*"), []
        rows = list(_rows(formulas))
        for k, row in enumerate(rows, 1):
            waiting.append(row.strip())
            is_silent = name != display or _UNNUMBERED.search(row)
            if k < len(rows) and (is_silent or name == "multline"):
                continue
            formula, waiting, is_stacked = r" \\ ".join(waiting), [], len(waiting) > 1
            tag = _TAG.search(formula)
            number = (
                self._marked("", tag[1]) if tag else "" if is_silent else self._next("Equation")
            )
            formula = _UNNUMBERED.sub("", _TAG.sub("", _LABEL.sub(self._labelled, formula)))
            if is_stacked or "align" in name:
                inner = "aligned" if "align" in name else "gathered"
                formula = rf"\begin{{{inner}}}{formula}\end{{{inner}}}"
            shown = rf"\[{formula}\]"
            yield _block("Equation", f"{shown}\n\n({number})") if number else f"\n\n{shown}\n\n"


def _rows(formulas: str) -> Iterator[str]:
    """Split at each `\\\\` that is not within a group or an environment."""
    depth = start = 0
    for token in re.finditer(r"\\\\\*?(?:\[[^\]]*\])?|\\begin|\\end|\\.|[{}]", formulas):
        depth += (token[0] in ("{", r"\begin")) - (token[0] in ("}", r"\end"))
        if token[0].startswith("\\\\") and not depth:
            yield formulas[start : token.start()]
            start = token.end()
    if formulas[start:].strip():
        yield formulas[start:]


def _block(kind: str, content: str) -> str:
    return f"\n\n\\begin{{Word{kind}}}{content}\\end{{Word{kind}}}\n\n"
