"""The lines of a text table, as UTF-8: held in memory, or left in a large file until needed."""

import codecs
import os
import re
from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np

from spectrax.io.text import decode_text
from spectrax.io.versions import Version

LARGE_FILE = 8 * 2**20
# Bytes that UTF-8 never uses stand in for line breaks inside quoted cells.
BREAKS, HIDDEN_BREAKS = b"\n\r", b"\xff\xfe"

Rows = Sequence[int] | np.ndarray

_PIECE_BYTES = 2**20
_BLANK = b' \t,;|"\r\n'
_QUOTED = rb'"(?<![^\n\r \t,;|]")[^"]*+(?:""[^"]*+)*+"(?= *+(?:[\n\r\t,;|]|\Z)| )'
_REMARKS = (b"#", b"```", b"//")
_HIDE_BREAKS = bytes.maketrans(BREAKS, HIDDEN_BREAKS)
# ASCII that shifts the state of UTF-7, HZ and ISO-2022, whose lines cannot be decoded one by one.
_SHIFTS = b"a,+a-~~\x1b(B\n"


class HeldLines(list[bytes]):
    """Lines in memory."""

    def take(self, rows: Rows) -> list[bytes]:
        """Return these lines."""
        return [self[row] for row in rows]


class FileLines(NamedTuple):
    """Lines that are read from their file when asked for."""

    path: str
    version: Version
    encoding: str | None
    spans: np.ndarray  # each line's start and stop, and whether it must be decoded or holds breaks

    def take(self, rows: Rows) -> list[bytes]:
        """Return these lines, which must lie close together and in order."""
        spans = self.spans[np.asarray(rows)]
        first = int(spans[0, 0])
        with open(self.path, "rb") as file:
            file.seek(first)
            data = file.read(spans[-1, 1] - first)
        self.version.check(self.path)
        lines = [data[start:stop] for start, stop in (spans[:, :2] - first).tolist()]
        for index in np.flatnonzero(spans[:, 2]):
            lines[index] = _as_utf8(lines[index], self.encoding).translate(_HIDE_BREAKS)
        return lines


class Text(NamedTuple):
    """The lines that hold anything, the number of each in its file, and which may be remarks."""

    lines: HeldLines | FileLines
    numbers: np.ndarray
    remarks: list[int]
    ends_abruptly: bool = False

    def part(self, rows: np.ndarray) -> "Text":
        """These rows alone, small enough to send to a worker."""
        if isinstance(self.lines, FileLines):
            left = self.lines._replace(spans=self.lines.spans[rows])
            return Text(left, self.numbers[rows], [])
        return Text(HeldLines(self.lines.take(rows)), self.numbers[rows], [])


def open_text(path: str | os.PathLike[str], encoding: str | None) -> Text:
    """Find the lines of a file."""
    is_large = os.path.getsize(path) >= LARGE_FILE and _decodes_by_line(encoding)
    if is_large and (text := _left_in_file(os.path.abspath(path), encoding)):
        return text
    with open(path, "rb") as file:
        data = file.read()
    if encoding is not None or not data.isascii() or b"\0" in data:
        if b"\0" in data and encoding is None:
            _without_nul(decode_text(data).encode(errors="replace"))  # the better message
        data = _without_nul(decode_text(data, encoding, strict=True).encode(errors="replace"))
    return split_text(data.removesuffix(b"\x1a"))


def is_blank(line: bytes) -> bool:
    """Whether a line holds nothing but separators and quotation marks."""
    return not line.strip(_BLANK)


def split_text(data: bytes) -> Text:
    """Cut UTF-8 into lines, keeping whole any quoted cell that runs over several."""
    if b'"' in data:
        data = _with_breaks_hidden(data)
    every = data.splitlines()
    rows = [row for row, line in enumerate(every) if line.strip(_BLANK)]
    numbers = np.array(rows, np.intp) + 1
    lines = HeldLines(every[row] for row in rows)
    if HIDDEN_BREAKS[:1] in data:
        numbers[1:] += np.cumsum([line.count(HIDDEN_BREAKS[0]) for line in lines[:-1]], dtype=int)
    remarks = [row for row, line in enumerate(lines) if line.startswith(_REMARKS)]
    return Text(lines, numbers, remarks, not data.endswith((b"\n", b"\r")))


def _with_breaks_hidden(data: bytes) -> bytes:
    return re.sub(_QUOTED, lambda cell: cell[0].translate(_HIDE_BREAKS), data)


def _left_in_file(path: str, encoding: str | None) -> Text | None:
    """Note where each line lies; None if the file must be decoded or cut as a whole."""
    found: list[tuple[int, int, bool, int]] = []
    remarks, number, piece = [], 1, b""
    with open(path, "rb", buffering=0) as file:
        version = Version.of_file(path)
        try:
            for offset, piece, lines in _pieces(file, version.size):
                is_utf8 = piece.isascii() or (encoding is None and _is_utf8(piece[: lines[-1][1]]))
                for start, stop, breaks in lines:
                    if is_foreign := not (is_utf8 or piece[start:stop].isascii()):
                        decode_text(piece[start:stop], encoding, strict=True)
                    if piece[start] not in _BLANK or not is_blank(piece[start:stop]):
                        if piece.startswith(_REMARKS, start):
                            remarks.append(len(found))
                        found.append(
                            (offset + start, offset + stop, is_foreign or breaks > 0, number)
                        )
                    number += 1 + breaks
        except ValueError:
            return None
    table = np.array(found, np.int64).reshape(-1, 4)
    ends_abruptly = not piece.endswith((b"\n", b"\r"))
    return Text(
        FileLines(path, version, encoding, table[:, :3]), table[:, 3], remarks, ends_abruptly
    )


def _pieces(file: BinaryIO, size: int) -> Iterator[tuple[int, bytes, list[tuple[int, int, int]]]]:
    """Yield pieces of a file, which may overlap: the offset, the bytes and the new lines."""
    offset, length = 3 if file.read(3) == codecs.BOM_UTF8 else 0, _PIECE_BYTES
    while offset < size:
        file.seek(offset)
        piece = file.read(length)
        if b"\0" in piece:
            raise ValueError("the text is wide, padded or damaged.")
        is_last = len(piece) < length or offset + length >= size
        piece = piece.removesuffix(b"\x1a") if is_last else piece
        lines, end = _whole_lines(piece, is_last)
        if lines:
            yield offset, piece, lines
        if is_last:
            return
        offset, length = offset + end, length if lines else 2 * length


def _whole_lines(piece: bytes, is_last: bool) -> tuple[list[tuple[int, int, int]], int]:
    """The start, stop and count of quoted breaks of each whole line; and where the rest begins."""
    lines, start, plain, is_hidden = [], 0, piece, False
    # Beyond this, the rest of a line or of a quoted cell may lie in the next piece.
    size = len(piece)
    sure = size if is_last else size - 2
    has_quotes, has_feeds, has_returns = (mark in piece for mark in (b'"', b"\n", b"\r"))
    while start < size:
        if not has_feeds or (stop := piece.find(b"\n", start)) < 0:
            stop = size
        if has_returns and (earlier := piece.find(b"\r", start, stop)) >= 0:
            stop = earlier
        if has_quotes and _has_open_quote(piece, start, stop):
            piece = piece[:start] + _with_breaks_hidden(piece[start:])
            has_quotes, is_hidden, sure = False, True, size if is_last else size // 2
            continue
        if stop > sure:
            break
        breaks = len(plain[start:stop].splitlines()[1:]) if is_hidden else 0
        lines.append((start, stop, breaks))
        start = stop + 1 + (has_returns and piece.startswith(b"\r\n", stop))
    return lines, start


def _has_open_quote(piece: bytes, start: int, stop: int) -> bool:
    return piece.count(b'"', start, piece.rfind(b'"', start, stop) + 1) % 2 == 1


def _decodes_by_line(encoding: str | None) -> bool:
    try:
        return encoding is None or _SHIFTS.decode(encoding) == _SHIFTS.decode()
    except (LookupError, ValueError):
        return False


def _is_utf8(data: bytes) -> bool:
    return len(data.decode(errors="ignore").encode()) == len(data)


def _as_utf8(line: bytes, encoding: str | None) -> bytes:
    return decode_text(line, encoding).encode(errors="replace")


def _without_nul(data: bytes) -> bytes:
    """Drop the NULs that pad text in fixed-width exports. Any other is damage."""
    if b"\0" not in data:
        return data
    data = re.sub(rb'(?<![\0\r\n])\0{1,255}(?=[\t,;|"\r\n])', b"", data)
    if (place := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, place) + 1
        raise ValueError(f"line {line} holds NUL bytes: the file is damaged, or is not a table.")
    return data
