"""Opening an xlsx workbook, and choosing its sheet."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import ParseError

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet

from perishopt.formulations.core.errors import InputError

from .cells import Grid, check_size
from .headers import Vocabulary
from .layout import HEAD_ROWS, best_layout
from .sheet import Sheet
from .strays import refusal

MAX_UNPACKED = 1_000_000_000

# "Strict Open XML", which Excel offers, differs in its namespaces, and openpyxl knows only one set.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ParseError, SyntaxError, LookupError, EOFError),
    *(RuntimeError, OSError, ValueError, TypeError, AttributeError, OverflowError),
)


def grid(origin: str, data: bytes, name: str | None, vocabulary: Vocabulary) -> Grid:
    """Return the cells of the named sheet, or else of the one sheet that has the parameters."""
    with _opening(origin):
        sheets = _sheets(origin, _usual(origin, data), name)
        return _with_parameters(origin, sheets, vocabulary).grid(vocabulary)


@contextmanager
def _opening(origin: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They are about what would be lost in saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except InputError:
        raise
    except _DAMAGE as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{origin} is damaged, or is not an xlsx workbook ({reason})") from None


def _usual(origin: str, data: bytes) -> io.BytesIO:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        check_size(origin, size, MAX_UNPACKED, "bytes when unpacked")
        if not _STRICT.search(archive.read("xl/workbook.xml")):
            return io.BytesIO(data)
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for part in archive.namelist():
                copy.writestr(part, _STRICT.sub(_USUAL, archive.read(part)))
        return buffer


def _sheets(origin: str, file: io.BytesIO, wanted: str | None) -> dict[str, Sheet]:
    """Take only the steps of `load_workbook` that cells need: a chart or a name can fail others."""
    reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    apply_stylesheet(reader.archive, reader.wb)
    # Libraries that write formulas store 0 as their value, and ask for recalculation. Excel omits
    # the attribute, which openpyxl then takes to be true.
    stale = re.search(rb'fullCalcOnLoad="(1|true)"', reader.archive.read("xl/workbook.xml"))
    found = [pair for pair in reader.parser.find_sheets() if "chartsheet" not in pair[1].Type]
    if wanted is None:
        chosen = [(sheet, link) for sheet, link in found if sheet.state in (None, "visible")]
    else:
        key = wanted.strip().casefold()
        chosen = [(sheet, link) for sheet, link in found if sheet.name.strip().casefold() == key][
            :1
        ]
        if not chosen:
            names = ", ".join(repr(sheet.name) for sheet, _ in found)
            raise InputError(f"{origin} has no --sheet {wanted!r}. Its sheets are {names}.")
    return {
        sheet.name: Sheet(f"{origin}, sheet {sheet.name!r}", reader, link.target, bool(stale))
        for sheet, link in chosen
    }


def _with_parameters(origin: str, sheets: dict[str, Sheet], vocabulary: Vocabulary) -> Sheet:
    merits, fields = {}, {}
    for name, sheet in sheets.items():
        if (head := sheet.top(HEAD_ROWS)) is not None:
            layout = best_layout(head, vocabulary)
            merits[name] = layout.merit if layout else (False, 0)
            fields[name] = {m.slot.field for row in head for m in map(vocabulary.match, row) if m}
    if not merits:
        raise InputError(f"{origin} is empty")
    complete = [name for name, merit in merits.items() if merit[0]]
    if len(complete) > 1:
        names = ", ".join(map(repr, complete))
        raise InputError(f"{origin} has parameters on the sheets {names}: choose one with --sheet")
    best = max(merits, key=merits.__getitem__)
    absent = vocabulary.needed - fields[best]
    if others := [name for name in fields if merits[name][1] and fields[name] & absent]:
        cause = f"the parameters are spread over the sheets {best!r} and {others[0]!r}"
        raise refusal(origin, cause, vocabulary)
    return sheets[best]
