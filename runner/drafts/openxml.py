"""What pandoc does not write for Word: fields for numbers, numbered equations, a paper's styles."""

import io
import re
import zipfile
from xml.sax.saxutils import escape

# In twentieths of a point: A4 with margins of 2.5 cm, as in the LaTeX.
TEXT_WIDTH = 9070
_NUMBER_WIDTH = 700
_PAGE = (
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1418" w:right="1418" '
    'w:bottom="1418" w:left="1418" w:header="709" w:footer="709" w:gutter="0"/></w:sectPr>'
)
_FONT = '<w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman" w:cs="Times New Roman"/>'
_DEFAULT = f'<w:rPrDefault><w:rPr>{_FONT}<w:sz w:val="22"/></w:rPr></w:rPrDefault>'
_RULE = '<w:{} w:val="single" w:sz="{}" w:space="0" w:color="000000"/>'
_CENTRED, _KEPT = '<w:jc w:val="center"/>', "<w:keepNext/>"
_TABLE = (
    '<w:style w:type="table" w:styleId="Table"><w:name w:val="Table"/>'
    f"<w:tblPr>{_CENTRED}<w:tblBorders>{_RULE.format('top', 8)}{_RULE.format('bottom', 8)}"
    '</w:tblBorders><w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/>'
    '</w:tblCellMar></w:tblPr><w:tblStylePr w:type="firstRow"><w:tcPr>'
    f"<w:tcBorders>{_RULE.format('bottom', 4)}</w:tcBorders></w:tcPr></w:tblStylePr></w:style>"
)


def _style(name: str, points: int, before: int, after: int, is_kept: bool, more: str = "") -> str:
    id, is_bold = name.title().replace(" ", ""), name.startswith("heading")
    return (
        f'<w:style w:type="paragraph" w:styleId="{id}"><w:name w:val="{name}"/>'
        f'<w:basedOn w:val="Normal"/><w:qFormat/><w:pPr>{_KEPT * is_kept}'
        f'<w:spacing w:before="{20 * before}" w:after="{20 * after}"/>{more}</w:pPr>'
        f'<w:rPr>{_FONT}{"<w:b/>" * is_bold}<w:sz w:val="{2 * points}"/></w:rPr></w:style>'
    )


_STYLES = (
    _TABLE,
    _style("Title", 17, 12, 12, True, _CENTRED),
    _style("heading 1", 14, 16, 6, True, '<w:outlineLvl w:val="0"/>'),
    _style("heading 2", 12, 12, 4, True, '<w:outlineLvl w:val="1"/>'),
    _style("heading 3", 11, 10, 4, True, '<w:outlineLvl w:val="2"/>'),
    _style("heading 4", 11, 8, 2, True, '<w:outlineLvl w:val="3"/>'),
    _style("Body Text", 11, 4, 4, False),
    _style("First Paragraph", 11, 6, 4, False),
    _style("Compact", 10, 1, 1, True),  # A table's cells, which so stay on one page.
    _style("Small Cell", 7, 1, 1, True),
    _style("Equation", 11, 3, 3, False),
    _style("Equation Number", 11, 3, 3, False, '<w:jc w:val="right"/>'),
    _style("Figure", 11, 10, 2, True, _CENTRED),
    _style("Table Caption", 10, 10, 4, True, _CENTRED),
    _style("Figure Caption", 10, 2, 10, False, _CENTRED),
)


def number(kind: str, bookmark: str, shown: str) -> str:
    """One of a `kind` is a field, which Word counts again when the user adds another."""
    id = bookmark.removeprefix("_Ref")
    inner = _field(rf"SEQ {kind} \* ARABIC", shown) if kind else _run(shown)
    return f'<w:bookmarkStart w:id="{id}" w:name="{bookmark}"/>{inner}<w:bookmarkEnd w:id="{id}"/>'


def reference(bookmark: str, shown: str) -> str:
    return _field(rf"REF {bookmark} \h \* MERGEFORMAT", shown)


def in_bold(runs: str) -> str:
    return runs.replace("<w:r>", "<w:r><w:rPr><w:b/></w:rPr>")


def around_equation() -> tuple[str, str, str]:
    """Before the formula, before its number, and after: a table, as Word has no other way."""
    widths = TEXT_WIDTH - _NUMBER_WIDTH, _NUMBER_WIDTH
    cell = '<w:tc><w:tcPr><w:tcW w:w="{}" w:type="dxa"/><w:vAlign w:val="center"/></w:tcPr>'
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    opening = (
        f'<w:tbl><w:tblPr><w:tblW w:w="{TEXT_WIDTH}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
        f"</w:tblPr><w:tblGrid>{grid}</w:tblGrid><w:tr>{cell.format(widths[0])}"
    )
    return opening, f"</w:tc>{cell.format(widths[1])}", "</w:tc></w:tr></w:tbl>"


def restyled(document: bytes) -> bytes:
    """Return pandoc's file with a page and styles like those of the LaTeX."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(document)) as old, zipfile.ZipFile(changed, "w") as new:
        for entry in old.infolist():
            content = old.read(entry)
            if entry.filename == "word/styles.xml":
                content = _with_styles(content.decode()).encode()
            elif entry.filename == "word/document.xml":
                content = _with_page(content.decode()).encode()
            new.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return changed.getvalue()


def _with_styles(styles: str) -> str:
    own = "|".join(re.findall('w:styleId="[^"]+"', "".join(_STYLES)))
    styles = re.sub(rf"<w:style [^>]*(?:{own}).*?</w:style>", "", styles, flags=re.S)
    styles = re.sub(r"<w:rPrDefault>.*?</w:rPrDefault>", _DEFAULT, styles, flags=re.S)
    styles = re.sub(r'<w:spacing w:after="200" ?/>', '<w:spacing w:after="80"/>', styles)
    return styles.replace("</w:styles>", "".join(_STYLES) + "</w:styles>")


def _with_page(document: str) -> str:
    # Word shows a dotted box for an empty cell of a matrix, and LibreOffice an error.
    document = document.replace(
        "<m:e />", '<m:e><m:r><m:t xml:space="preserve">\u200b</m:t></m:r></m:e>'
    )
    document = re.sub(
        r'<w:tblStyle w:val="Table" ?/><w:tblW [^>]*/>', rf"\g<0>{_CENTRED}", document
    )
    return re.sub(r"<w:sectPr ?/>|<w:sectPr>.*?</w:sectPr>", _PAGE, document, flags=re.S)


def _field(instruction: str, shown: str) -> str:
    mark = '<w:r><w:fldChar w:fldCharType="{}"/></w:r>'.format
    code = f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    return f"{mark('begin')}{code}{mark('separate')}{_run(shown)}{mark('end')}"


def _run(text: str) -> str:
    return f"<w:r><w:t>{escape(text)}</w:t></w:r>"
