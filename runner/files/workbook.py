"""Opening an xlsx workbook, and choosing its sheet."""

import io
import warnings
import zipfile
import zlib
from xml.etree.ElementTree import ParseError, fromstring

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.xml.constants import ARC_STYLE, ARC_WORKBOOK, REL_NS, SHEET_MAIN_NS

from perishopt.formulations.core.errors import InputError

from .cells import Grid, check_size
from .headers import Vocabulary
from .layout import HEAD_ROWS, best_layout
from .sheet import Book, SheetReader
from .strays import refusal

MAX_UNPACKED = 1_000_000_000

# "Strict Open XML", which Excel offers, differs in its namespaces, and openpyxl knows only one set.
_STRICT = {
    "http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS,
    "http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS,
}
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ParseError, SyntaxError, LookupError, EOFError),
    *(RuntimeError, OSError, ValueError, TypeError, AttributeError, OverflowError),
)


def grid(origin: str, data: bytes, name: str | None, vocabulary: Vocabulary) -> Grid:
    """Return the cells of the named sheet, or else of the one sheet that has the parameters."""
    try:
        with warnings.catch_warnings():
            # They are about what would be lost in saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = _sheets(origin, *_opened(origin, data), name)
            return _with_parameters(origin, sheets, vocabulary).grid(vocabulary)
    except InputError:
        raise
    except DAMAGE as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{origin} is damaged, or is not an xlsx workbook ({reason})") from None


def _opened(origin: str, data: bytes) -> tuple[ExcelReader, Book]:
    """Take only the steps of `load_workbook` that cells need: a chart or a name can fail others."""
    file = io.BytesIO(data)
    with zipfile.ZipFile(file) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        check_size(origin, size, MAX_UNPACKED, "bytes when unpacked")
        root = fromstring(archive.read(ARC_WORKBOOK))
        if root.tag != f"{{{SHEET_MAIN_NS}}}workbook":
            file = _from_strict(archive)
    reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    # Libraries that write formulas store 0 as their value, and ask for recalculation. Excel omits
    # the attribute, which openpyxl then takes to be true.
    stale = any(calc.get("fullCalcOnLoad") in ("1", "true") for calc in root.findall("{*}calcPr"))
    codes = _number_formats(reader.archive)
    return reader, Book(reader.archive, reader.shared_strings, codes, reader.wb.epoch, stale)


def _from_strict(archive: zipfile.ZipFile) -> io.BytesIO:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, usual in _STRICT.items():
                part = part.replace(strict.encode(), usual.encode())
            copy.writestr(name, part)
    return file


def _number_formats(archive: zipfile.ZipFile) -> list[str]:
    if ARC_STYLE not in archive.namelist():
        return []
    styles = Stylesheet.from_tree(fromstring(archive.read(ARC_STYLE)))
    codes = BUILTIN_FORMATS | styles.custom_formats
    return [codes.get(style.numFmtId, "") for style in styles.cellXfs.xf]


def _sheets(
    origin: str, reader: ExcelReader, book: Book, wanted: str | None
) -> dict[str, SheetReader]:
    found = [pair for pair in reader.parser.find_sheets() if "chartsheet" not in pair[1].Type]
    if wanted is None:
        chosen = [(sheet, link) for sheet, link in found if sheet.state in (None, "visible")]
    else:
        key = wanted.strip().casefold()
        chosen = [pair for pair in found if pair[0].name.strip().casefold() == key][:1]
        if not chosen:
            names = ", ".join(repr(sheet.name) for sheet, _ in found)
            raise InputError(f"{origin} has no --sheet {wanted!r}. Its sheets are {names}.")
    return {
        sheet.name: SheetReader(f"{origin}, sheet {sheet.name!r}", book, link.target)
        for sheet, link in chosen
    }


def _with_parameters(
    origin: str, sheets: dict[str, SheetReader], vocabulary: Vocabulary
) -> SheetReader:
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
