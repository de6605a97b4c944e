"""The lines of a text table, as UTF-8: held in memory, or left in a large file until needed."""

import codecs
import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spectrax.io.text import decode_text

LARGE_FILE = 8 * 2**20
# Bytes that UTF-8 never uses stand in for line breaks inside quoted cells.
BREAKS, HIDDEN_BREAKS = b"\n\r", b"\xff\xfe"

Rows = Sequence[int] | np.ndarray

_PIECE_BYTES = 2**20
_BLANK = b' \t,;|"\r\n'
_QUOTED = rb'"(?<![^\n\r \t,;|]")[^"]*+(?:""[^"]*+)*+"(?= *+(?:[\n\r\t,;|]|\Z)| )'
_REMARKS = (b"#", b"```", b"//")


class HeldLines(list[bytes]):
    """Lines in memory."""

    def take(self, rows: Rows) -> list[bytes]:
        """Return these lines."""
        return [self[row] for row in rows]


class FileLines:
    """Lines that are read from their file when asked for."""

    def __init__(self, path: str, spans: np.ndarray, stamp: tuple[int, int]) -> None:
        self.path, self.spans, self.stamp = path, spans, stamp
        self.size = stamp[0]

    def take(self, rows: Rows) -> list[bytes]:
        """Return these lines, which must lie close together and in order."""
        spans = self.spans[np.asarray(rows)]
        with open(self.path, "rb") as file:
            if _stamp(file.fileno()) != self.stamp:
                raise ValueError(f"{self.path} has changed since it was opened. Read it again.")
            file.seek(spans[0, 0])
            data = file.read(spans[-1, 1] - spans[0, 0])
        return [data[start:stop] for start, stop in (spans - spans[0, 0]).tolist()]


class Text(NamedTuple):
    """The lines that hold anything, the number of each in its file, and which may be remarks."""

    lines: HeldLines | FileLines
    numbers: np.ndarray
    remarks: list[int]
    ends_abruptly: bool = False

    def part(self, rows: np.ndarray) -> "Text":
        """These rows alone, small enough to send to a worker."""
        if isinstance(self.lines, FileLines):
            left = FileLines(self.lines.path, self.lines.spans[rows], self.lines.stamp)
            return Text(left, self.numbers[rows], [])
        return Text(HeldLines(self.lines.take(rows)), self.numbers[rows], [])


def open_text(path: str | os.PathLike[str], encoding: str | None) -> Text:
    """Find the lines of a file."""
    is_large = encoding is None and os.path.getsize(path) >= LARGE_FILE
    if is_large and (text := _left_in_file(os.path.abspath(path))):
        return text
    with open(path, "rb") as file:
        data = file.read()
    if encoding is not None or not data.isascii() or b"\0" in data:
        if b"\0" in data and encoding is None:
            _without_nul(decode_text(data).encode(errors="replace"))  # the better message
        data = _without_nul(decode_text(data, encoding, strict=True).encode(errors="replace"))
    return split_text(data.removesuffix(b"\x1a"))


def split_text(data: bytes) -> Text:
    """Cut UTF-8 into lines, keeping whole any quoted cell that runs over several."""
    if b'"' in data:
        hide = bytes.maketrans(BREAKS, HIDDEN_BREAKS)
        data = re.sub(_QUOTED, lambda cell: cell[0].translate(hide), data)
    every = data.splitlines()
    rows = [row for row, line in enumerate(every) if line.strip(_BLANK)]
    numbers = np.array(rows, np.intp) + 1
    lines = HeldLines(every[row] for row in rows)
    if HIDDEN_BREAKS[:1] in data:
        numbers[1:] += np.cumsum([line.count(HIDDEN_BREAKS[0]) for line in lines[:-1]], dtype=int)
    remarks = [row for row, line in enumerate(lines) if line.startswith(_REMARKS)]
    return Text(lines, numbers, remarks, not data.endswith((b"\n", b"\r")))


def _left_in_file(path: str) -> Text | None:
    """Note where each line lies; None if the file must be decoded or cut as a whole."""
    found: list[tuple[int, int, int]] = []
    remarks, number, piece = [], 0, b""
    with open(path, "rb", buffering=0) as file:
        stamp = _stamp(file.fileno())
        offset = file.seek(3 if file.read(3) == codecs.BOM_UTF8 else 0)
        while offset < stamp[0]:
            file.seek(offset)
            piece = file.read(_PIECE_BYTES)
            end = len(piece) if offset + len(piece) >= stamp[0] else piece.rfind(b"\n") + 1
            if not end or not _is_plain(piece, end):
                return None
            start, has_quotes, has_returns = 0, b'"' in piece, b"\r" in piece
            while start < end:
                following = piece.find(b"\n", start, end) + 1 or end + 1
                stop = following - 1 - piece.endswith(b"\r", start, following - 1)
                if has_quotes and piece.count(b'"', start, piece.rfind(b'"', start, stop) + 1) % 2:
                    return None
                if has_returns and piece.find(b"\r", start, stop) >= 0:
                    return None
                number += 1
                if piece[start] not in _BLANK or piece[start:stop].strip(_BLANK):
                    if piece.startswith(_REMARKS, start):
                        remarks.append(len(found))
                    found.append((offset + start, offset + stop, number))
                start = following
            offset += end
    table = np.array(found, np.int64).reshape(-1, 3)
    return Text(FileLines(path, table[:, :2], stamp), table[:, 2], remarks, piece[-1:] != b"\n")


def _is_plain(piece: bytes, end: int) -> bool:
    """Whether the whole lines of a piece are UTF-8 without NULs."""
    if b"\0" in piece or piece.endswith(b"\x1a"):
        return False
    return piece.isascii() or len(piece[:end].decode(errors="ignore").encode()) == end


def _without_nul(data: bytes) -> bytes:
    """Drop the NULs that pad text in fixed-width exports. Any other is damage."""
    if b"\0" not in data:
        return data
    data = re.sub(rb'(?<![\0\r\n])\0{1,255}(?=[\t,;|"\r\n])', b"", data)
    if (place := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, place) + 1
        raise ValueError(f"line {line} holds NUL bytes: the file is damaged, or is not a table.")
    return data


def _stamp(descriptor: int) -> tuple[int, int]:
    status = os.fstat(descriptor)
    return status.st_size, status.st_mtime_ns
