"""The draft's LaTeX files as one text that pandoc can read, with the user's characters restored."""

import re
from collections.abc import Callable, Sequence
from functools import cache

from ..files import tex

Read = Callable[[str], bytes | None]
"""From a name to the file as it will stand, or to None if the folder has no such file."""

GROUP = r"\{(?:[^{}\\]|\\.|" * 9 + r"\{\}" + r")*\}" * 9
"""Matches braces with all that they hold, ten deep."""
_COMMENT = re.compile(r"(\\.)|%.*(?:\n(?![ \t]*\n)[ \t]*)?")
_INPUT = re.compile(r"\\(?:input|include)\s*\{([^{}]*)\}")
# Pandoc would skip these too, but take a number that follows for their argument.
_LAYOUT = re.compile(
    r"\\(?:addlinespace|allowbreak|nobreak|nopagebreak|noindent|centering|raggedright|raggedleft"
    r"|arraybackslash|strut|tiny|small|footnotesize|scriptsize|normalsize|(?:small|med|big)skip|maketitle"
    r"|clearpage|newpage|sloppy|begingroup|endgroup|leavevmode|allowdisplaybreaks"
    r"|displaybreak|hfill?)(?![A-Za-z])(?:\[[^\]]*\])?\s?"
    r"|\\(?:penalty|lineskip(?:limit)?=|emergencystretch=)-?[\d.]+(?:pt|em)?"
    rf"|\\(?:setlength|renewcommand(?=\{{\\arraystretch)){GROUP}{GROUP}"
    r"|\\ifdim\\linewidth>\d+pt\\setlength\{\\tabcolsep\}\{[\d.]+pt\}\\fi"
    r"|\\[hv]space\*?\{[^{}]*\}|\\cmidrule(?:\(\w+\))?\{[^{}]*\}|\\-"
)
_LONG = re.compile(r"\\begin\{longtable\}(?:\[\w\])?(.*?)\\end\{longtable\}", re.S)
# Pandoc gives up on a table that has a cell with a width of its own.
_OWN_CELL = re.compile(rf"\\multicolumn\{{1\}}{GROUP}({GROUP})")
_PROOF = re.compile(r"\\begin\{proof\}(?:\[([^\]]*)\])?(.*?)\\end\{proof\}", re.S)
_CODE_POINT = r"\{\[\}U\+([0-9A-F]{4,6})\]"
_LATIN, _SIGNS = range(0x20, 0x250), (*range(0x370, 0x400), *range(0x1E00, 0x2720))


def flattened(main: str, read: Read, faults: list[str]) -> str:
    """What cannot be brought in is added to the `faults`."""
    text = _inlined(main, read, faults, [])
    text = re.sub(rf"(\\\\)|{_LAYOUT.pattern}", lambda found: found[1] or "", text)
    text = _OWN_CELL.sub(r"\1", text)
    text = _PROOF.sub(_as_proof, text)
    return _restored(_LONG.sub(_as_table, text))


def _inlined(name: str, read: Read, faults: list[str], outer: Sequence[str]) -> str:
    name += ".tex" * (not name.endswith(".tex"))
    if name in outer or (content := read(name)) is None:
        why = "includes itself" if name in outer else "is no file within the folder"
        faults.append(f"it lacks {name}, which {why}")
        return ""
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        faults.append(f"it lacks {name}, which is not in UTF-8")
        return ""
    text = _COMMENT.sub(r"\1", text.replace("\r\n", "\n"))
    return _INPUT.sub(lambda found: _inlined(found[1].strip(), read, faults, [*outer, name]), text)


def _as_proof(found: re.Match[str]) -> str:
    """Pandoc would give the square a paragraph of its own."""
    body = found[2] if r"\qedhere" in found[2] else found[2].rstrip() + r"\qedhere"
    return f"\n\n\\emph{{{found[1] or 'Proof'}.}} " + body.replace(r"\qedhere", " □") + "\n\n"


def _as_table(found: re.Match[str]) -> str:
    """Word breaks a table and repeats its head by itself."""
    body = re.sub(r"\\endfirsthead.*?\\endhead", r"\\endhead", found[1], flags=re.S)
    body = re.sub(r"\\endhead(?:.*\\end(?:last)?foot)?", "", body, flags=re.S)
    caption = re.search(r"(\\caption.*?)\\\\", body, re.S)
    rows = body.replace(caption[0], "") if caption else body
    table = rf"\begin{{tabular}}{rows}\end{{tabular}}"
    return rf"\begin{{table}}{caption[1] if caption else ''}{table}\end{{table}}"


def _restored(text: str) -> str:
    """Undo what `tex.escaped` did for pdflatex, as Word has every character."""
    characters, escape = _escapes()
    text = re.sub(_CODE_POINT, lambda found: _character(int(found[1], 16)), text)

    def plain(found: re.Match[str]) -> str:
        letters = "".join(characters[each] for each in re.findall(escape, found[0]))
        beside = text[found.start() - 1 : found.start()] + text[found.end() : found.end() + 1]
        is_symbol = found[0][0] == "$" and letters.isalpha() and len(letters) == 1
        return found[0] if is_symbol and not any(map(str.isalpha, beside)) else letters

    return re.sub(rf"\\\\|\\\$|((?:{escape})+)", lambda x: plain(x) if x[1] else x[0], text)


def _character(code: int) -> str:
    """XML has no control characters and no surrogates."""
    is_valid = 0x20 <= code < 0xD800 or 0xE000 <= code < 0xFFFE or 0xFFFF < code < 0x110000
    return chr(code) if is_valid else f"{{[}}U+{code:04X}]"


@cache
def _escapes() -> tuple[dict[str, str], str]:
    """Return the character behind each escape, and a pattern for any of them."""
    found: dict[str, str] = {}
    for character in map(chr, (*_LATIN, *_SIGNS)):
        escape = tex.escaped(character)
        is_one = re.fullmatch(r"\$[^$]+\$|(\\\W|\\\w+)\{[^$]*\}", escape) and "U+" not in escape
        if is_one and character not in "\\^~`µ" and "script" not in escape:
            found.setdefault(escape, character)
    found[tex.escaped("`")] = "^^60"
    return found, "|".join(map(re.escape, sorted(found, key=len, reverse=True)))
