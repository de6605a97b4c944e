"""Turning the bytes of a text file into text."""

import codecs
import functools
import re

from spectrax.core.checks import shown

_MARKS = (  # the UTF-32 marks begin with those of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPED = "\udc80-\udcff"  # what "surrogateescape" makes of bytes that are not UTF-8
_LETTER = r"A-Za-zÀ-ÖØ-öø-ÿŠšŽžŒœ"
# ruff: noqa: RUF001 - these look-alikes are what other code pages turn into
_NOT_WESTERN = (
    r"[^\x00-\x7f]{4}|[\x80-\x9fƒˆ˜¤¦¨¬¯¸]"
    r"|(?<![A-Za-z])[^\x00-\x7f\xa0µ°±²³“”‘’«»–—]{2,3}(?![A-Za-z])"
    rf"|[{_LETTER}][£¥¹³¼½¾¶‚„†‡‹›][{_LETTER}]"
)


def decode_text(data: bytes, encoding: str | None = None, *, strict: bool = False) -> str:
    """Decode a file as `encoding`, else as its byte-order mark says, else UTF-8 or Windows-1252.

    No file says which legacy code page it is in. With `strict`, text that makes no sense in
    Windows-1252 is an error that asks for `encoding`. Line ends are left as they are.
    """
    encoding = encoding or wide_encoding(data)
    if encoding is not None:
        return _decode_as(data, encoding)
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        western = _western(data)
    # A UTF-8 file may hold a few stray bytes from an editor that did not know.
    mixed = data.decode(errors="surrogateescape")
    if re.search(f"[^\x00-\x7f{_ESCAPED}]", mixed) and not re.search(f"[{_ESCAPED}]{{2}}", mixed):
        western = _unescaped(mixed)
        suspect = re.sub(f"[^\x00-\x7f{_ESCAPED}]", "a", mixed)
        suspect = _western(suspect.encode(errors="surrogateescape"))
    else:
        suspect = western
    if strict and (odd := re.search(_NOT_WESTERN, suspect)):
        line = suspect.count("\n", 0, odd.start()) + 1
        raise ValueError(
            f"the text is not UTF-8, and in Windows-1252 line {line} would hold "
            f"{shown(western[max(odd.start() - 3, 0) : odd.end() + 3])}. Name its code page, "
            "as in encoding='cp1251', 'gbk', 'cp932' or 'cp1252'."
        )
    return western


def legible(name: str) -> str:
    """Read the bytes of a file name that are not UTF-8 as Windows-1252.

    Python keeps them as surrogates, which neither files nor Arrow's strings can hold.
    """
    if name.isascii():
        return name
    return _unescaped(name).encode(errors="replace").decode()


def wide_encoding(data: bytes) -> str | None:
    """Name the UTF-16 or UTF-32 encoding that the start of a file shows, if it shows one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:512:2], data[1:512:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if len(high) >= 4 and high.count(0) > 0.9 * len(high) and not low.count(0):
            return encoding
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise ValueError(
            f"encoding must name a text encoding, such as 'cp1252'; got {shown(encoding)}."
        ) from None
    except UnicodeDecodeError as error:
        raise ValueError(
            f"the text is not valid {encoding} at byte {error.start} ({error.reason}). "
            "The file is damaged, or needs another encoding=."
        ) from None


def _unescaped(text: str) -> str:
    return re.sub(f"[{_ESCAPED}]", lambda byte: _western_table()[ord(byte[0]) % 256], text)


def _western(data: bytes) -> str:
    return codecs.charmap_decode(data, "strict", _western_table())[0]  # type: ignore[arg-type]


@functools.cache
def _western_table() -> str:
    """Windows-1252 as Windows reads it: its five undefined bytes stay as they are."""
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
