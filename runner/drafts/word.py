"""The Word file, which pandoc makes from the LaTeX files as they stand.

Pandoc runs twice, in an empty folder. It reads the LaTeX in its sandbox, where it can open no
file. It then writes Word from a tree that holds the pictures themselves, and names no file.
Debian's build cannot write Word in the sandbox.
"""

import base64
import json
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from . import openxml
from .flattening import Read, flattened
from .numbering import numbered

INSTALL = "`apt install pandoc`, `conda install -c conda-forge pandoc`, or from pandoc.org"
_OLDEST, _SECONDS, _QUOTED = (2, 17), 120, 60
_PICTURES = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg"}
# In twentieths of a point: a letter in a table, and the margins of a cell.
_LETTER, _PADDING, _WRAPPED = 120, 260, 45
_MEANT = re.compile(r"\\(?:begin|end)\{(?:Word\w+|center|flushleft|sloppypar)\}|[\d.]+pt$")
_TEXT_IN_TEXT = re.compile(r"(\\text\{[^{}]*)\\text\{([^{}]*)\}")
_REWRITTEN = (
    (r"\\href\{reference:\w+\}", ""),
    # Pandoc would pair these brackets, and so join the rows between them.
    (r"\\bigg[lr]([][()|]|\\[{}])", r"\\text{\1}"),
    # LibreOffice cannot show the alignment that pandoc 3 writes, nor a sign without a left side.
    (r"\\begin\{(?:aligned|split)\}", r"\\begin{array}{ll}"),
    (r"\\end\{(?:aligned|split)\}", r"\\end{array}"),
    (
        r"((?:^|(?<!\\)&|\\\\(?:\[[^]]*\])?)(?:\s|\\q?quad|\\displaystyle)*)"
        r"(?=[=<>]|(?<=quad )[-+]|\\(?:times|cdot|[lg]eq?|neq?|wedge|vee|in)\b)",
        "\\1\\\\text{\u200b}",
    ),
)
Node = dict[str, object]


class PandocError(Exception):
    pass


def obstacle() -> str | None:
    """Say why there is no pandoc to run."""
    if (pandoc := shutil.which("pandoc")) is None:
        return "pandoc is not on the PATH"
    try:
        said = subprocess.run([pandoc, "--version"], capture_output=True, timeout=_SECONDS).stdout
    except (OSError, subprocess.TimeoutExpired) as error:
        return f"{pandoc} does not run ({error})"
    if (found := re.search(rb"(\d+)\.(\d+)", said)) is None:
        return f"{pandoc} does not tell its version"
    is_old = tuple(map(int, found.groups())) < _OLDEST
    return f"pandoc {found[0].decode()} is older than 2.17" if is_old else None


def document(main: str, read: Read) -> tuple[bytes, list[str]]:
    """Return the file, and each way in which it is not true to the LaTeX."""
    faults: list[str] = []
    text = numbered(flattened(main, read, faults), faults)
    preamble = text.partition(r"\begin{document}")[0].count("\n")
    tree, log = _pandoc(["--sandbox", "--from=latex-smart", "--to=json"], text.encode())
    tree = json.dumps(json.loads(tree, object_hook=_Adapter(read, faults))).encode()
    written, more = _pandoc(["--from=json", "--to=docx", "--output=-"], tree)
    faults += (fault for entry in [*log, *more] for fault in _faults(entry, preamble))
    return openxml.restyled(written), list(dict.fromkeys(faults))


def _pandoc(options: list[str], source: bytes) -> tuple[bytes, list[Node]]:
    with TemporaryDirectory() as empty:
        line = [shutil.which("pandoc") or "pandoc", *options, "--data-dir=.", "--log=log.json"]
        line[0] = str(Path(line[0]).absolute())
        try:
            run = subprocess.run(
                line, input=source, capture_output=True, cwd=empty, timeout=_SECONDS
            )
            if run.returncode:
                said = " ".join(run.stderr.decode(errors="replace").split())
                raise PandocError(said or f"it ended with code {run.returncode}")
            return run.stdout, json.loads(Path(empty, "log.json").read_bytes())
        except (OSError, ValueError, subprocess.TimeoutExpired) as error:
            raise PandocError(str(error)) from None


def _faults(entry: Node, preamble: int) -> Iterator[str]:
    match entry:
        case {"type": "CouldNotConvertTeXMath", "contents": str(formula)}:
            yield f"pandoc could not convert the formula {_short(formula)}"
        case {"type": "SkippedContent", "contents": str(skipped), "line": int(line)}:
            if line > preamble and not _MEANT.match(skipped):
                yield f"pandoc skipped {_short(skipped)}"
        case {"type": "CouldNotLoadIncludeFile", "path": str(path)} if not path.endswith(".sty"):
            yield f"it lacks {path}"
        case {"verbosity": "WARNING", "type": str(kind)} if kind != "CouldNotLoadIncludeFile":
            yield f"pandoc warns: {kind}"


def _short(latex: str) -> str:
    line = " ".join(latex.split())
    return line if len(line) <= _QUOTED else f"{line[:_QUOTED]}..."


@dataclass
class _Adapter:
    """Changes the nodes of pandoc's tree, the inner ones first."""

    read: Read
    faults: list[str]

    def __call__(self, node: Node) -> Node:
        match node.get("t"), node.get("c"):
            case "Link", [_, list(shown), [str(target), _]] if target.startswith("number:"):
                _, kind, bookmark = target.split(":")
                return _raw("Inline", openxml.number(kind, bookmark, _text(shown)))
            case "Link", [_, list(shown), [str(target), _]] if target.startswith("reference:"):
                return _raw("Inline", openxml.reference(target.partition(":")[2], _text(shown)))
            case "Div", [[_, ["WordEquation"], _], [*formula, dict(number)]]:
                before, between, after = (_raw("Block", x) for x in openxml.around_equation())
                own = _styled("Equation", formula), _styled("Equation Number", [number])
                return _styled("", [before, own[0], between, own[1], after])
            case "Div", [[_, ["WordTableCaption" | "WordFigureCaption" as name], _], list(blocks)]:
                return _styled(f"{str(name)[4:-7]} Caption", blocks)
            case "Strong", [*words, {"t": "RawInline", "c": [_, str(runs)]}]:
                return {"t": "Strong", "c": [*words, _raw("Inline", openxml.in_bold(runs))]}
            case "Para", [{"t": "Image"}]:
                return _styled("Figure", [node])
            case "Image", [_, _, [str(name), _]]:
                return self._picture(name)
            case "Cite", [list(citations), _]:
                keys = ", ".join(str(each["citationId"]) for each in citations)
                self.faults.append("its citations are only their keys")
                return {"t": "Str", "c": f"[{keys}]"}
            case "Math", [kind, str(formula)]:
                return _formula(kind, formula)
            case "Table", [attributes, caption, list(columns), *rest]:
                return {"t": "Table", "c": [attributes, caption, _fitted(columns, rest), *rest]}
        return node

    def _picture(self, name: str) -> Node:
        """Word takes no PDF, so a figure has a PNG beside it."""
        path = PurePosixPath(name or ".png")
        path = path if path.suffix.lower() in _PICTURES else path.with_suffix(".png")
        if (content := self.read(str(path))) is None:
            self.faults.append(f"it lacks the figure {name}, as the folder has no {path}")
            return {"t": "Str", "c": f"[{name}]"}
        kind, data = _PICTURES[path.suffix.lower()], base64.b64encode(content).decode()
        return {"t": "Image", "c": [["", [], []], [], [f"data:image/{kind};base64,{data}", ""]]}


def _formula(kind: object, formula: str) -> Node:
    """A plain number or sign is text, in the font of the numbers around it."""
    if re.fullmatch(r"[-+]?[\d.]*|\\pm|\?", formula) and kind == {"t": "InlineMath"}:
        return {"t": "Str", "c": formula.replace("-", "−").replace(r"\pm", "±")}
    if mark := re.fullmatch(r"(?:\{\})?\^\{(?:\\mathrm\{)?([\w*]+)\}+", formula):
        return {"t": "Superscript", "c": [{"t": "Str", "c": mark[1]}]}
    while inner := _TEXT_IN_TEXT.search(formula):
        formula = formula.replace(inner[0], inner[1] + inner[2])
    for pattern, replacement in _REWRITTEN:
        formula = re.sub(pattern, replacement, formula)
    return {"t": "Math", "c": [kind, formula]}


def _fitted(columns: list[list[object]], parts: object) -> list[list[object]]:
    """Pandoc would make all columns equally wide. The cells of a wide table get a small type."""
    rows = [row for row in _rows(parts) if len(row) == len(columns)]
    if not rows:
        return columns
    letters = (max(len(_text(cell)) for cell in cells) for cells in zip(*rows, strict=True))
    widths = [_LETTER * min(max(count, 2), _WRAPPED) + _PADDING for count in letters]
    room = max(openxml.TEXT_WIDTH, sum(widths))
    for blocks in (cell for row in rows for cell in row if room > 1.1 * openxml.TEXT_WIDTH):
        match blocks:
            case [{"t": "Plain", "c": inlines}] if isinstance(blocks, list):
                blocks[0] = _styled("Small Cell", [{"t": "Para", "c": inlines}])
    pairs = zip(columns, widths, strict=True)
    return [[column[0], {"t": "ColWidth", "c": width / room}] for column, width in pairs]


def _rows(part: object) -> Iterator[list[object]]:
    match part:
        case [[str(), list(), list()], [[_, {"t": _}, int(), int(), _], *_] as cells]:
            yield [cell[-1] for cell in cells if isinstance(cell, list)]
        case list(inner):
            yield from (row for each in inner for row in _rows(each))


def _text(part: object) -> str:
    """What a node prints; of a formula or a field, something about as long."""
    match part:
        case {"t": "Str", "c": str(text)}:
            return text
        case {"t": "Math", "c": [_, str(formula)]}:
            bare = re.sub(r"\\(?:text|math[a-z]+|left|right)|[{}_^ ]", "", formula)
            return re.sub(r"\\[A-Za-z]+", "m", bare) + "m"
        case {"t": "RawInline"}:
            return "00"
        case {"t": "Space"}:
            return " "
        case {"c": list(inner)} | list(inner):
            return "".join(map(_text, inner))
    return ""


def _raw(kind: str, xml: str) -> Node:
    return {"t": f"Raw{kind}", "c": ["openxml", xml]}


def _styled(style: str, blocks: Sequence[object]) -> Node:
    return {"t": "Div", "c": [["", [], [["custom-style", style]] if style else []], blocks]}
