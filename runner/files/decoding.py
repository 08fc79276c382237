"""Turning the bytes of a text file into UTF-8."""

import codecs
import re

from perishopt.formulations.core.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "cp949", "gb18030", "big5"]
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 1 << 20


def refuse_binary(origin: str, start: bytes) -> None:
    """Raise an error if the start of a file is not text in any encoding."""
    start = start[:4096]
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin} is an old .xls workbook or has a password: save it as .xlsx")
    if start.startswith(b"\x1f\x8b"):
        raise InputError(f"{origin} is compressed: unpack it first")
    if not _wide(start) and len(_CONTROL.findall(start)) > max(len(start) / 20, 4):
        raise InputError(f"{origin} is not text: give CSV, TSV, xlsx, JSON or TOML")


def as_utf8(origin: str, data: bytes, encoding: str | None, warnings: list[str]) -> bytes:
    """Return the text in UTF-8, without a byte-order mark and with plain line ends."""
    if encoding := encoding or _wide(data):
        data = _recoded(origin, data, encoding)
    elif not _is_utf8(data):
        data, guess = _guessed(data.removeprefix(codecs.BOM_UTF8))
        warnings.append(
            f"{origin} is not valid UTF-8 and was read as {guess}; if its text looks wrong, "
            "give --encoding"
        )
    refuse_binary(origin, data)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _wide(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by the mark, or UTF-16 by a zero in every other byte."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _recoded(origin: str, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"unknown --encoding {encoding!r}: try utf-8 or cp1252") from None
    except ValueError as error:
        where = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(
            f"{origin} is not valid {encoding}{where}: it is damaged, or needs another --encoding"
        ) from None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SAMPLE):
            decoder.decode(data[start : start + _SAMPLE], final=start + _SAMPLE >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _guessed(data: bytes) -> tuple[bytes, str]:
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    lines = data[start : start + _SAMPLE].splitlines(keepends=True)
    sample = b"".join([line for line in lines if not line.isascii()][:2000])
    text = sample.decode(errors="replace")
    stray = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) >= stray:
        return _mended(data), "UTF-8 with stray cp1252 bytes"
    encoding = "cp1252"
    # Western text has its accents one by one, where statistics on a few words only mislead.
    if re.search(rb"[\x80-\xff]{3}", sample) or "\ufffd" in sample.decode(encoding, "replace"):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            encoding = best.encoding
    return data.decode(encoding, "replace").encode(), encoding


def _mended(data: bytes) -> bytes:
    def western(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")

    return re.sub("[\udc80-\udcff]+", western, data.decode(errors="surrogateescape")).encode()
