"""Putting a draft into its folder, around the files that the user has edited."""

import os
import re
from contextlib import suppress
from pathlib import Path

from ..files.folder import OwnedFolder
from ..theorems.wording import in_a_row
from . import word
from .contents import FILES
from .manuscript import Manuscript

MAIN, WORD = "draft.tex", "draft.docx"


def checked_folder(path: Path, with_word: bool) -> OwnedFolder:
    """Refuse, before any work, a folder in which a foreign file has the name of one of ours."""
    folder = OwnedFolder(path, "draft")
    edited = folder.edited
    folder.check(name for name in (*FILES, *[WORD] * with_word) if name not in edited)
    return folder


def deliver(
    paper: Manuscript, folder: OwnedFolder, stage: Path, with_word: bool
) -> tuple[list[str], bool]:
    """Return the names of the edited files that stay, and whether the Word file is new."""
    edited = folder.edited
    fresh = {name: content for name, content in paper.files.items() if name not in edited}
    kept = sorted(edited & {*paper.files, WORD})

    def read(name: str) -> bytes | None:
        with suppress(OSError, ValueError):
            path = Path(os.path.realpath(folder.path / name))
            own = path.relative_to(os.path.realpath(folder.path)).as_posix()
            return fresh[own] if own in fresh else path.read_bytes() if path.is_file() else None
        return None

    if with_word and WORD not in edited and (document := _word(paper, read, edited)):
        fresh[WORD] = document
    for name, content in fresh.items():
        (stage / name).write_bytes(content)
    folder.adopt(stage, keep_others=True)
    _remove_unused(folder, {*paper.files, WORD})
    if kept:
        paper.warn(f"kept as you edited, and so not refreshed: {in_a_row(kept)}")
    if WORD not in fresh and os.path.lexists(folder.path / WORD):
        paper.warn(f"{WORD} was not written again, and may differ from the LaTeX")
    return kept, WORD in fresh


def _word(paper: Manuscript, read: word.Read, edited: set[str]) -> bytes | None:
    if why := word.obstacle():
        paper.warn(f"no Word file was written, as {why}: get it by {word.INSTALL}")
        return None
    try:
        document, faults = word.document(MAIN, read)
    except word.PandocError as error:
        paper.fail(f"no Word file was written, as pandoc failed: {error}")
        return None
    for name in (x for x in sorted(edited) if x.endswith(".pdf")):
        if (picture := f"{name.removesuffix('.pdf')}.png") not in edited:
            faults.append(f"it shows {picture}, and not your {name}")
    for fault in faults:
        paper.fail(f"{WORD} is not true to the LaTeX: {fault}")
    return document


def _remove_unused(folder: OwnedFolder, current: set[str]) -> None:
    """An untouched file of an earlier run goes, unless a text that stays still names it."""
    unused = {file for file in folder.files if file.name not in current}
    texts = set(folder.path.glob("*.tex")) - unused
    while texts:
        with suppress(OSError):
            text = texts.pop().read_text("utf-8", "replace")
            names = re.findall(r"\\(?:input|include\w*)\s*(?:\[.*?\])?\{(?:\./)?([\w-]+)", text)
            used = {file for file in unused if file.stem in names}
            unused -= used
            texts |= {file for file in used if file.suffix == ".tex"}
    for file in unused:
        file.unlink()
