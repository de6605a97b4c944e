"""How long a NetCDF-3 file must be. The NetCDF library reads what is cut off as zeros."""

import math
from typing import BinaryIO

_SIGNATURES = (b"CDF\1", b"CDF\2", b"CDF\5")
_ITEM_BYTES = dict(enumerate([1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8], start=1))  # by type code


def check_not_cut(file: BinaryIO) -> None:
    """Raise EOFError if a NetCDF-3 file ends before its last value. Other files pass."""
    signature = file.read(4)
    if signature not in _SIGNATURES:
        return
    header = _Header(file, variant=signature[3])
    needed = _end_of_values(header)
    if header.file_size < needed:
        raise EOFError(f"it has {header.file_size:,} of its {needed:,} bytes")


class _Header:
    """Reads the header's fields in turn. The variants differ in how wide some are."""

    def __init__(self, file: BinaryIO, variant: int) -> None:
        self.file_size = file.seek(0, 2)
        self.count_bytes = 8 if variant == 5 else 4
        self.offset_bytes = 4 if variant == 1 else 8
        self._file = file
        file.seek(4)

    def number(self, width: int) -> int:
        self._check_room(width)
        return int.from_bytes(self._file.read(width), "big")

    def count(self) -> int:
        return self.number(self.count_bytes)

    def entries(self) -> range:
        """A list's tag and length."""
        self.number(4)
        return range(self.count())

    def skip_array(self, item_bytes: int = 1) -> None:
        """Pass a name, or an attribute's values."""
        size = _padded(self.count() * item_bytes)
        self._check_room(size)
        self._file.seek(size, 1)

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip_array()
            self.skip_array(_ITEM_BYTES[self.number(4)])

    def _check_room(self, size: int) -> None:
        if self._file.tell() + size > self.file_size:
            raise EOFError("it ends within its header")


def _end_of_values(header: _Header) -> int:
    records = header.count()
    lengths = []
    for _ in header.entries():
        header.skip_array()
        lengths.append(header.count())
    header.skip_attributes()

    ends, in_records = [0], []
    for _ in header.entries():
        header.skip_array()
        shape = [lengths[header.count()] for _ in range(header.count())]
        header.skip_attributes()
        # The record dimension states its length as 0.
        size = _ITEM_BYTES[header.number(4)] * math.prod(length or 1 for length in shape)
        header.count()  # the size again, which overflows for large variables
        start = header.number(header.offset_bytes)
        if 0 in shape:
            in_records.append((start, size))
        else:
            ends.append(start + size)

    is_streamed = records == 256**header.count_bytes - 1  # then the file's size gives the count
    if records and not is_streamed:
        sizes = [size for _, size in in_records]
        record_bytes = sizes[0] if len(sizes) == 1 else sum(map(_padded, sizes))
        ends += [start + (records - 1) * record_bytes + size for start, size in in_records]
    return max(ends)


def _padded(size: int) -> int:
    return size + -size % 4
