"""Any text as ASCII that pdflatex sets with amsmath and amssymb alone, and names as symbols."""

import re
import unicodedata

_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega "
    "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P Sigma T Upsilon Phi X Psi Omega"
)
_GREEK = {
    letter: f"\\{name}" if len(name) > 1 else rf"\mathrm{{{name}}}"
    for letter, name in zip(
        "αβγδεζηθικλμνξοπρςστυφχψωΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", _NAMES.split(), strict=True
    )
}
_SPELLED = {name: f"\\{name}" for name in [*_NAMES.split(), "epsilon", "phi"] if len(name) > 1}
_SPELLED |= {"lamda": r"\lambda", "vartheta": r"\vartheta", "omicron": "o"}  # As SymPy spells them.
_LETTER = "|".join([*_SPELLED, *_GREEK])
# A letter and its subscript, as in theta_own, k1, thetaV, Ic, Qmax, TC_v and cost2.
_SHAPES = (
    rf"({_LETTER}|[A-Za-z]|[A-Z]{{2,4}})(?:_(\w+)|(\d[\d_]*))?",
    rf"({_LETTER}|[a-z])([A-Z]\d*)",
    r"([A-Za-z])([a-z]\d*|max|min)",
    r"([A-Z]{2,4})([a-z]\d*)",
    r"([A-Za-z]+)(\d+)",
)
_UPRIGHT = re.compile(
    r"\\(?:text|mathrm|operatorname)\{([^{}]*)\}|\\(ln|log|exp|max|min|(?:sin|cos|tan)h?)\b"
)
_SIGNS = (
    r"≤\le ≥\ge ≠\ne ≈\approx ≡\equiv ∼\sim ≪\ll ≫\gg √\surd ·\cdot ⋅\cdot ×\times ÷\div ±\pm −- "
    r"→\to ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow ⇔\Leftrightarrow ↑\uparrow ↓\downarrow "
    r"∞\infty ∫\int ∑\sum ∏\prod ∂\partial ∆\Delta ∇\nabla ∈\in ∉\notin ∀\forall ∃\exists "
    r"⌊\lfloor ⌋\rfloor ⌈\lceil ⌉\rceil ′{}' ″{}'' °{}^\circ ⁄/ ✓\checkmark ℓ\ell << >> ||"
)
_MATH = _GREEK | {sign[0]: sign[1:] for sign in _SIGNS.split()}
_WORDS = (
    r"\textbackslash ^textasciicircum ~textasciitilde `textasciigrave …dots "
    "–textendash —textemdash ‘textquoteleft ’textquoteright “textquotedblleft ”textquotedblright "
    "•textbullet €texteuro £pounds ¥textyen ¢textcent §S ©copyright ®textregistered "
    "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi"
)
_TEXT = {
    **{word[0]: f"\\{word[1:]}{{}}" for word in _WORDS.split()},
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"${code}$" for character, code in _MATH.items()},
    # At the start of a row, these would be read as options of the `\\` before them.
    **{character: f"{{{character}}}" for character in "[*"},
    '"': r"\texttt{\char34}",
}
# MathJax and amsmath disagree on escapes within \text, so these stand outside it.
_SPECIAL = {c: f"\\{c}" for c in "#$%&_{}"} | {"\\": r"\backslash ", "~": r"\sim "}
_SPECIAL |= {"^": r"\wedge ", "<": "<", ">": ">", "|": "|"}
_SPECIAL |= {letter: f"{{{code}}}" for letter, code in _GREEK.items()}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)


def escaped(text: str) -> str:
    """Return text that prints as itself. A character that has no glyph prints as its code point."""
    line = " ".join(unicodedata.normalize("NFC", text).split())
    return re.sub(r"([-'])(?=\1)", r"\1{}", "".join(map(_character, line)))  # No ligatures.


def with_breaks(latex: str) -> str:
    """Let a line end within a very long word, as Chinese has: after a code point or a `_`."""
    place = r"(?:U\+[0-9A-F]{4,6}\]|\\_)(?=\S)"
    return re.sub(r"\S{45,}", lambda word: re.sub(place, r"\g<0>\\allowbreak ", word[0]), latex)


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if " " <= character <= "~":
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha() and set(marks) <= _ACCENTS.keys():
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    if (plain := unicodedata.normalize("NFKC", character)) != character:
        kind, shown = unicodedata.decomposition(character), "".join(map(_character, plain))
        level = re.match("<(super|sub)>", kind)
        return rf"\text{level[1]}script{{{shown}}}" if level else shown
    return f"{{[}}U+{ord(character):04X}]"


def is_symbol(name: str) -> bool:
    """Whether a heading is plainly a symbol, as `theta`, `thetaV`, `k1` and `Q0` are."""
    return bool(re.fullmatch(rf"[A-Za-z]\d*|(?:{_LETTER})[A-Z]?\d*", name, re.ASCII))


def symbol(name: str) -> str:
    """Return a name in math mode: a letter with its subscript, or else upright words."""
    if indexed := re.fullmatch(r"([^\[\]]+)\[([^\[\]]+)\]", name):
        return f"{{{symbol(indexed[1])}}}_{{{_upright(indexed[2])}}}"
    block, dot, own = name.rpartition(".")
    if block and own:
        return f"{_upright(block + dot)}{symbol(own)}"
    parts = next(filter(None, (re.fullmatch(shape, name) for shape in _SHAPES)), None)
    if not parts:
        return _upright(name)
    head, tail = parts[1], "".join(filter(None, parts.groups()[1:]))
    if head.isascii() and head.isupper() and len(head) > 1:
        letter = rf"\mathit{{{head}}}"
    else:
        letter = _letter(head)
    if not tail:
        return letter
    return f"{letter}_{{{','.join(map(_letter, filter(None, tail.split('_'))))}}}"


def _letter(name: str) -> str:
    is_plain = re.fullmatch(r"[A-Za-z]?[0-9]*", name)
    return _SPELLED.get(name) or _GREEK.get(name) or (name if is_plain else _upright(name))


def subscripted(shown: str, below: str, comma: str = ",") -> str:
    """Return a symbol with a further subscript. One that is there already goes on: h_{v,i}."""
    if last := re.fullmatch(r"(.*)(?<!\\)_(?:\{((?:[^{}]|\{[^{}]*\})*)\}|(\w|\\[A-Za-z]+))", shown):
        before = last[2] or last[3]
        gap = comma or " " * bool(re.search(r"\\[A-Za-z]+$", before))
        return f"{last[1]}_{{{before}{gap}{below}}}"
    return f"{{{shown}}}_{{{below}}}" if re.search(r"(?<!\\)_", shown) else f"{shown}_{{{below}}}"


def look(latex: str) -> str:
    """What a reader sees: the glyphs, and which of the letters are upright."""
    marked = _UPRIGHT.sub(lambda run: re.sub(r"([^\W\d_])", r"|\1", run[1] or run[2] or ""), latex)
    return re.sub(r"\\mathit|[{}\s]", "", unicodedata.normalize("NFKC", marked))


def with_greek_spelled(latex: str) -> str:
    return "".join(f"{{{_GREEK[x]}}}" if x in _GREEK else x for x in latex)


def words(text: str, font: str = "text") -> str:
    """Return any text in math mode. Accents stay as they are, for MathJax; see `in_math`."""
    runs = re.split(f"([{re.escape(''.join(_SPECIAL))}])", " ".join(text.split()))
    return "".join(_SPECIAL.get(run) or f"\\{font}{{{run}}}" for run in runs if run)


def _upright(text: str) -> str:
    return text if re.fullmatch("[0-9,]+", text) else words(text.replace("_", " "))


def in_math(formula: str) -> str:
    """Return a formula in which pdflatex can set the letters that a user's names brought in."""
    return re.sub(r"[^\x00-\x7f]+", lambda run: rf"\text{{{escaped(run[0])}}}", formula)
