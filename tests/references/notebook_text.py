"""What a notebook's outputs say, without what depends on the machine."""

import html
import re
from math import isclose

NUMBER = re.compile(r"([-+]?\d+\.?\d*(?:e[-+]?\d+)?)")
# Of an output's forms, a reader sees the first. Images are only counted.
FORMS = ("text/html", "text/latex", "image/png", "text/plain")


def _steady_table(table):
    """Drop the columns of seconds, and the row of Ipopt, which is optional."""
    rows = re.findall(r"<tr.*?</tr>", table[0], re.DOTALL)
    rows = [re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row, re.DOTALL) for row in rows]
    timed = {k for row in rows[:1] for k, title in enumerate(row) if "seconds" in title}
    kept = [row for row in rows if row[:1] != ["ipopt"]]
    return " ".join(["", *(x for row in kept for k, x in enumerate(row) if k not in timed), ""])


def _text(output):
    if "data" not in output:
        return output.get("text", "")
    form = next(form for form in FORMS if form in output.data)
    text = form if form.startswith("image") else output.data[form]
    if form == "text/html":
        text = re.sub(r"<table.*?</table>", _steady_table, text, flags=re.DOTALL)
        text = html.unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", text, flags=re.DOTALL))
    return text


def _said(cell):
    text = " ".join("".join(map(_text, cell.outputs)).split())
    # Which route of `auto` finishes the proof depends on the clock.
    return re.sub(r"\b(interval|scip|highs)\b", "ROUTE", text)


def _alike(first, second):
    first, second = NUMBER.split(first), NUMBER.split(second)
    return first[::2] == second[::2] and all(
        isclose(float(a), float(b), rel_tol=2e-5, abs_tol=2e-6)
        for a, b in zip(first[1::2], second[1::2], strict=True)
    )


def differences(stored, fresh):
    """Return the source, the old text and the new of each cell whose outputs have changed."""
    return [
        (old.source, _said(old), _said(new))
        for old, new in zip(stored.cells, fresh.cells, strict=True)
        if old.cell_type == "code" and not _alike(_said(old), _said(new))
    ]
