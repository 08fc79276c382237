"""From LaTeX files, also such as a user has edited, to the Word file."""

import io
import re
import shutil
import zipfile
from xml.etree import ElementTree

import pytest

from perishopt.drafts import word
from perishopt.files import tex

pytestmark = pytest.mark.skipif(not shutil.which("pandoc"), reason="needs pandoc")
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"


def converted(body, **others):
    main = rf"\documentclass{{article}}\newtheorem{{lemma}}{{Lemma}}\begin{{document}}{body}"
    files = {"draft.tex": main + "\n\\end{document}", **{f"{k}.tex": x for k, x in others.items()}}
    document, faults = word.document("draft.tex", {k: x.encode() for k, x in files.items()}.get)
    with zipfile.ZipFile(io.BytesIO(document)) as archive:
        ElementTree.fromstring(archive.read("word/styles.xml"))
        return ElementTree.fromstring(archive.read("word/document.xml")), faults


def lines(root):
    texts = ("".join(t.text for t in p.iter(f"{W}t")) for p in root.iter(f"{W}p"))
    return [" ".join(text.split()) for text in texts if text.strip("\u200b ")]


def test_things_are_numbered_as_in_latex_and_references_lead_to_them():
    root, faults = converted(
        r"""\section{One}\label{s} See \eqref{c}, \eqref{a}, Lemma~\ref{l}, \ref{t}, \ref{z}.
        \begin{equation}\label{a} x = \frac{1}{2} \end{equation} % \begin{equation}
        \begin{align} y &= 1 \notag \\ &+ 2 \label{b} \\ z &= \begin{cases} 1 \\ 2 \end{cases}
        \label{c} \end{align} \begin{equation*} u \end{equation*} \input{more}
        \appendix \section{Two} \subsection{Three}\label{z}""",
        more=r"""\begin{lemma}\label{l} True. \end{lemma} \begin{proof} Clear. \end{proof}
        \begin{longtable}{@{}lr@{}} \caption{Of $x_{\text{a}}$}\label{t} \\ \toprule a & b \\
        \midrule \endfirsthead \toprule a & b \\ \midrule \endhead \bottomrule \endfoot
        \addlinespace 7 & $-8$ \\ \end{longtable}""",
    )
    assert faults == []
    assert lines(root) == [
        *("1 One", "See (3), (1), Lemma 1, 1, A.1.", "(1)", "(2)", "(3)"),
        *("Lemma 1. True.", "Proof. Clear. □", "Table 1: Of", "a", "b", "7", "−8"),
        *("A Two", "A.1 Three"),
    ]
    assert len([*root.iter(f"{M}oMathPara")]) == 4 and root.find(f".//{M}f") is not None
    marks = [each.get(f"{W}name") for each in root.iter(f"{W}bookmarkStart")]
    fields = " ".join(each.text for each in root.iter(f"{W}instrText"))
    assert [marks.count(name) for name in re.findall(r"REF (\w+)", fields)] == [1] * 5


def test_text_comes_back_as_it_was_typed():
    texts = [r"a_b 5% R&D #1 $2 $3 \input{x} {y} ~ ^ `q` <b> | [1] * -- \\", 'Crème "Łódź" ș €']
    texts += ["θερμοκρασία", "牛奶 молоко"]
    root, faults = converted(
        "\n\n".join([*map(tex.escaped, texts), f"${tex.in_math(tex.words('é牛'))}$"])
    )
    assert (lines(root), faults) == (texts, [])
    assert "".join(t.text for t in root.iter(f"{M}t")) == "é牛"


def test_what_word_cannot_show_is_a_fault(tmp_path):
    (secret := tmp_path / "secret.tex").write_text("private")
    root, faults = converted(
        rf"$\unheard{{x}}$ \mine{{y}} \ref{{no}} \includegraphics{{photo.pdf}} \input{{{secret}}}"
        rf" \def\more{{\input}}\more{{{secret}}} \lstinputlisting{{{secret}}} \input{{draft}}"
    )
    assert "private" not in ElementTree.tostring(root, "unicode")
    for name in (
        r"convert the formula \unheard",
        r"\mine",
        "label no",
        "photo",
        "secret",
        "itself",
    ):
        assert any(name in fault for fault in faults), name
