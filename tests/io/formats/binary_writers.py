"""Small files in more vendors' binary formats, written from their layouts."""

import struct

import numpy as np

from tests.io.formats.writers import REFERENCE, REFLECTANCE, TARGET

DARK = np.array([3.0, 1, 4, 1, 5, 9])
FILETIME_2020 = 132_223_104_000_000_000  # tenths of a microsecond from 1601 to 2020
SECOND = 10**7


def packed(size, *fields):
    """Zeros, but for each (offset, layout, values...)."""
    data = bytearray(size)
    for offset, layout, *values in fields:
        struct.pack_into("<" + layout, data, offset, *values)
    return bytes(data)


def floats(*parts):
    return b"".join(np.asarray(part, "<f4").tobytes() for part in parts)


def pepe(values=REFLECTANCE, *, x_units="cm-1", y_units="A", kind="2D constant interval DataSet"):
    def block(tag, *content):
        return struct.pack("<Hi", tag, sum(map(len, content))) + b"".join(content)

    def text(tag, words):
        return block(tag, b"#u", struct.pack("<H", len(words)), words.encode("cp1252"))

    instrument = block(
        124,
        block(123, text(35837, "Spectrum Two"), text(35838, "110100")),
        block(35840, b",u\x20\0$u\1\0"),
        block(35844, b"\x1cu", struct.pack("<d", 4), b"$u\1\0"),
    )
    created = text(35698, "Zoé"), text(35700, "fri jun 28 14:11:06 2019 Paris"), text(35702, "dry")
    edited = text(35698, "Editor"), text(35700, "Mon Jul 01 09:00:00 2019"), text(35702, "")
    measurement = block(122, block(121, *created), instrument)
    return (
        b"PEPE"
        + (kind.encode() + b"\0").ljust(40, b"\xcd")
        + block(
            120,
            block(35711, block(121, *edited, block(35703, measurement))),
            block(35698, b"\x1du", struct.pack("<2d", 4000, 3990)),
            block(35701, b"+u", struct.pack("<I", len(values))),
            text(35703, x_units),
            text(35704, y_units),
            text(35713, "Blé"),
            block(35708, b"\x16u", struct.pack(f"<I{len(values)}d", 8 * len(values), *values)),
            struct.pack("<Hi", 35714, -7),  # which does not chain
        )
    )


def peds_header(storage, *, y_units="%T", factor=1.0, offset=0.0):
    lines = [
        f"PE UV       SUBTECH     SPECTRUM    {storage:12}PEDS        4.00        ",
        *("   -1", "Blé.sp", "24/01/17", "09:26:08.00", "24/02/01", "10:00:00.00", "Zoé", "dry"),
        *("400.000000", "1", "Lambda 1050", "1050L16", "#HDR", "-1", "-1", "#GR", "NM", y_units),
        *(f"{factor:.20f}", f"{offset:.1f}", "405.000000", "-1.000000", "6", "8", "60.0", "10.0"),
    ]
    return "\n".join([*lines, "#DATA", ""])


def peds_text(**header):
    rows = (f"{405 - row:.6f}\t{100 * value:.6f}\n" for row, value in enumerate(REFLECTANCE))
    return peds_header("ASCII", **header) + "".join(rows)


def peds_binary(**header):
    text = peds_header("BINARY", factor=2**-10, **header).replace("\n", "\r\n")
    return text.encode("cp1252") + struct.pack("<6i", *range(10240, 61441, 10240))


def avantes_channel(
    mode=5, *, first_nm=400, signals=None, serial=b"7213296SP", trailer=bytes(3779)
):
    signals = signals or (TARGET + DARK, DARK, REFERENCE + DARK)
    body = floats(first_nm + np.arange(6), *signals) + bytes(10) + trailer
    date = 2025 << 20 | 7 << 16 | 21 << 11 | 15 << 6 | 16
    header = packed(
        322,
        (0, "IxB", 322 + len(body) - 10, mode),
        (8, "10s", serial),
        (83, "2HfII", 10, 15, 30.5, 0, 20),
        (128, "I", date),
        (192, "130s", b"wing"),
    )
    return header + body


def avantes(*channels, version=b"AVS84"):
    channels = channels or [avantes_channel(trailer=bytes(40))]
    return version + bytes([len(channels)]) + b"".join(channels)


def old_avantes(version=70, mode=2, *, signals=None):
    signals = signals or (TARGET + DARK, REFERENCE + DARK, DARK)
    serial, polynomial = list(b"0606052U1"), [400, 0.25, -(2**-20), 0, 0]
    pixels = [10, 9 + len(signals[0]), mode]
    if version == 60:
        header = floats([60], polynomial, serial, pixels, [0])
    else:
        header = floats([70], serial, [0] * 64, polynomial, pixels, [0] * 18)
    return header + floats(np.transpose(signals), [23.5, 5, 0])


def micronir(*, version="3.1.0.0", code=4, comment=""):
    def string(text):
        raw = text.encode()
        length = [len(raw)] if len(raw) < 128 else [len(raw) % 128 + 128, len(raw) // 128]
        return bytes(length) + raw

    ticks = 2**63 + 637_134_336_000_000_000 + 90 * SECOND  # local time, from 2020
    return b"".join(
        [
            *(string("MNIR"), string(version), struct.pack("<5I", code, 6, 8, 0, 1700)),
            *(string("Blé"), string(comment), string("N1-00281")),
            *(struct.pack("<3dQf", 33, 900, 950, ticks, 6.7), string("Admin")),
            struct.pack("<14d", *REFLECTANCE, *range(8)),
        ]
    )


def foss(rows=(REFLECTANCE, TARGET), *, segments=((400, 2, 6),), constituents=None, deleted=()):
    """`segments` holds first nm, step and points; `constituents` a value a row for each name."""
    constituents, points = constituents or {}, len(rows[0])
    fields = [
        (0, "5H", 1 + bool(constituents), len(rows) - len(deleted), len(deleted), points,
         len(constituents)),
        (130, "21s9sH", b"NIRSystems 6500", b"1234", len(segments)),
        (202, "H", 1),
        *((384 + 16 * place, "16s", name.encode()) for place, name in enumerate(constituents)),
    ]  # fmt: skip
    for place, (first, step, size) in enumerate(segments):
        fields.append((162 + 2 * place, "H", size))
        for offset, value in ((204, first), (232, step), (260, first + step * (size - 1))):
            fields.append((offset + 4 * place, "f", value))
    data, index = packed(896, *fields), b""
    for place, row in enumerate(rows):
        entry = struct.pack("<13sH?", b"S%d" % place, place, place in deleted)
        index += entry
        data += packed(256, (0, "16sH", entry, 0x3C7A), (29, "50s", b"barley"), (180, "3s", b"Ann"))
        data += floats(row, [0] * (-points % 32))
        data += floats([values[place] for values in constituents.values()]).ljust(128, b"\0")
    return data + index


def omnic_group(rows=(REFLECTANCE, TARGET), *, lasts=(3990, 3990)):
    directory, body = b"", b""
    for place, (row, last) in enumerate(zip(rows, lasts, strict=False)):
        for kind, content in (
            (2, struct.pack("<4x3I2f", len(row), 1, 17, 4000, last)),
            (107, struct.pack("<256sI", b"film %d" % place, 86400 * 36525 + 60 * place)),
            (3, floats(row)),
        ):
            offset = 304 + 48 * len(rows) + len(body)
            directory += struct.pack("<H2IH4x", kind, offset, len(content), place)
            body += content
    header = packed(
        304, (0, "30s9s", b"Spectral Data File", b"group.spg"), (294, "H", 3 * len(rows))
    )
    return header + directory + body


def wdf(rows=(REFLECTANCE,), *, origins=(), capacity=None, kind=1, x_units=1, flags=0):
    """Each of `origins` holds a type, a unit and a value a row. Times are added, 1.5 s apart."""

    def block(name, content):
        return struct.pack("<4sIQ", name, 0, 16 + len(content)) + content

    capacity = capacity or len(rows)
    lists = [(type_, unit, np.array(values, "<f8")) for type_, unit, values in origins]
    lists.append((11, 24, FILETIME_2020 + 3 * SECOND // 2 * np.arange(len(rows), dtype="<u8")))
    recorded = struct.pack("<I", len(lists)) + b"".join(
        struct.pack("<2I16x", type_, unit) + values.tobytes().ljust(8 * capacity, b"\0")
        for type_, unit, values in lists
    )
    header = packed(
        512,
        (0, "4sIQQ", b"WDF1", 1, 512, flags),
        (60, "I2Q4I", 6, capacity, len(rows), 3, 1, 6, len(lists)),
        (132, "I", kind),
        (152, "If", 6, 12500),
        (208, "32s160s", b"Ann", "Si µ".encode()),
    )
    return (
        header
        + block(b"DATA", floats(rows).ljust(24 * capacity, b"\0"))
        + block(b"XLST", struct.pack("<2I", 1, x_units) + floats([520, 510, 501, 493, 486, 480]))
        + block(b"ORGN", recorded)
        + block(b"TEXT", b"wafer\0")
    )


SAMPLES = {
    "pepe.sp": pepe(),
    "peds.sp": peds_binary(),
    "peds_text.sp": peds_text().encode(),  # in xarray, rioxarray takes any .asc
    "wing.rfl8": avantes(),
    "wing6.trm": old_avantes(60),
    "wing7.trm": old_avantes(70),
    "grain.sam": micronir(),
    "foss.nir": foss(),
    "group.spg": omnic_group(),
    "map.wdf": wdf((REFLECTANCE, TARGET), origins=[(3, 5, [0, 2]), (4, 5, [1, 1])], kind=3),
}
