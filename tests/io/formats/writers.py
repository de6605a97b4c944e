"""Small files in each instrument format, written from the published layouts."""

import struct

import numpy as np

TARGET = np.array([10.0, 24, 45, 80, 50, 36])
REFERENCE = np.array([100.0, 120, 150, 200, 100, 60])
REFLECTANCE = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]


def asd(
    target=TARGET,
    reference=REFERENCE,
    *,
    version=7,
    kind=1,
    dtype="<f8",
    first=350,
    splices=(351, 353),
    has_reference=True,
    saved=(30, 15, 9, 21, 4, 124),
    gps=(0, 0, 0),
    comment=b"",
    calibrations=None,
):
    header = bytearray(484)
    header[:3] = b"ASD" if version == 1 else b"as%d" % version
    header[3 : 3 + len(comment)] = comment
    for offset, layout, *values in (
        (160, "6h", *saved),
        (182, "iBi", 1_716_275_000, kind, 1_716_275_100),
        (191, "2fB", first, 1, ["<f4", "<i4", "<f8"].index(dtype)),
        (204, "H", len(target)),
        (350, "3d", *gps),
        (390, "Ih", 34, 8),
        (400, "H", 18875),
        (429, "HB", 25, 4),
        (436, "2H", 20, 30),
        (444, "2f", *splices),
    ):
        struct.pack_into("<" + layout, header, offset, *values)
    data = bytes(header) + np.asarray(target, dtype).tobytes()
    if version == 1:
        return data
    data += struct.pack("<H2dH", 0xFFFF * has_reference, 45433.38, 45433.39, 5) + b"panel"
    data += np.asarray(reference, dtype).tobytes()
    if calibrations is None:
        return data
    text = struct.pack("<H", 3) + b"abc"
    one_item = struct.pack("<HI4x", 1, 1)
    data += bytes(2) + text * 20 + struct.pack("<H", 1) + one_item + text * 2 + bytes(92)
    data += bytes(2) + struct.pack("<H", 1) + one_item + text + one_item + bytes(4)
    data += bytes([len(calibrations)])
    data += b"".join(struct.pack("<B20si2H", kind, b"x" * 20, 68, 40, 10) for kind in calibrations)
    return data + np.array(list(calibrations.values()), "<f8").tobytes()


ASD_HEADER = """
Text conversion of header file C:\\field\\leaf.asd
 -------------------------------------------------------------
\0\0\0\0
The instrument number was  18875/1
Spectrum saved: 05/06/2024 at 11:24:16
VNIR integration time : 34
There was one sample per data value
xmin = 350 xmax= 355
ymin= 0 ymax= 1.25
SWIR1 gain was 16 offset was 2051
SWIR2 gain was 17 offset was 2070
Join between VNIR and SWIR1 was 351 nm
Join between SWIR1 and SWIR2 was 353 nm
Data is compared to a white reference:

"""


def asd_text(columns=None, *, header=ASD_HEADER, separator="\t"):
    columns = columns or {"leaf.asd": REFLECTANCE}
    rows = [
        separator.join([str(350 + band), *(f" {value} " for value in values)])
        for band, values in enumerate(zip(*columns.values(), strict=True))
    ]
    return (header + "\n".join([separator.join(["Wavelength", *columns]), *rows, ""])).encode()


def nircal(ids=("105/78G", "b"), properties=None, *, extra_fields=0):
    """`properties` lists (name, units, a value for each id); spectrum i is REFLECTANCE + i."""
    properties = [("Ca", "%", [1.5] * len(ids))] if properties is None else properties

    def singles(*texts):
        encoded = [str(text).encode("cp1252") for text in texts]
        return b"".join(b"%d/%s\n" % (len(text), text) for text in encoded)

    def group(count, payload, framed):
        checksum = sum(byte - 256 * (byte > 127) for byte in payload) % 2**32
        return b"%d Values\n" % count + (framed + b"%d\n" % checksum if count else b"")

    def strings(texts):
        return group(len(texts), singles(*texts), singles(*texts))

    def numbers(values):
        payload = np.array(values, "<f8").tobytes()
        return group(len(values), payload, b"begin\n" + payload + b"\nend\n")

    def dimension(index, unit, positions, labels):
        about = singles(1, len(positions), unit, "Selection", index, 0)
        flags = numbers([1] * len(positions))
        return b"1 Values\n" + about + flags + numbers(positions) + strings(labels)

    names, units = [p[0] for p in properties], [p[1] for p in properties]
    data = b"NIRCAL Project File Version 2.23 / Copyright\n"
    data += singles("{56A081B2-0000-0000-0000-000000000000}", "") + b"2 Values\n"
    data += dimension(0, "Spectra", range(len(ids)), ids)
    data += dimension(1, "1/cm", range(4000, 4024, 4), [])
    data += singles(-1) + b"0 Values\n" * 4 + b"%d Values\n" % len(ids)
    for row, label in enumerate(ids):
        guid = f"{{{row:08X}-0000-0000-0000-000000000000}}"
        data += singles(label, "two\nlines", "", guid, *[0] * 5, 32, 8, 6, 4, 4000, *[0] * 5)
        data += singles("1/cm", "Reflectance", 0, *[""] * extra_fields)
        data += singles(6000, 58, 43, 22, 10, 11, 2023, "NIRCal", 5.6, "José", "", "", "") * 2
        data += singles(0, 1000074244, "NIRMaster", 7, "", "NIRFlex N500", "", "")
        data += strings(["", "", "Gain Factor", 18.5, "Sample Temperature [C°]", 0])
        data += numbers([0] * 6) * 2 + singles(len(names)) + strings(names)
        zeros = numbers([0] * len(names))
        data += numbers([p[2][row] for p in properties]) + zeros
        data += strings([f"about {name}" for name in names]) + zeros * 5
        data += strings(units) + strings([""] * len(names)) + numbers(np.add(REFLECTANCE, row))
    return data + singles("the journal")


OPUS_KINDS = {"absorbance": 0x100F, "reflectance": 0x300F, "sample": 0x407, "reference": 0x40B}


def opus(blocks=(("absorbance", REFLECTANCE),), *, scale=1.0, dtype="<f4", is_series=False):
    def parameters(**fields):
        data = b""
        for key, value in fields.items():
            if isinstance(value, str):
                code, payload = 2, value.encode("cp1252").ljust(len(value) // 4 * 4 + 4, b"\0")
            else:
                code = int(isinstance(value, float))
                payload = struct.pack("<" + "id"[code], value)
            data += key.encode() + struct.pack("<x2h", code, len(payload) // 2) + payload
        return data + b"END" + bytes(5)

    contents = [(0xA0, parameters(SNM="Löss ‘7’", INS="Alpha", NSS=32, RES=4.0))]  # noqa: RUF001
    for name, values in blocks:
        values = np.array(values, dtype)
        status = parameters(
            DPF=1 if dtype == "<f4" else 2,
            NPT=values.shape[-1],
            FXV=4000.0,
            LXV=3990.0,
            CSF=scale,
            MNY=float(values.min() * scale),
            MXY=float(values.max() * scale),
            DXU="WN",
            DAT="05/02/2021",
            TIM="11:44:26.088 (GMT-3:30)",
        )
        kind, payload = OPUS_KINDS[name], values.tobytes()
        if is_series:
            kind |= 2 << 19
            payload = struct.pack("<6i", 0, len(values), 24, values[0].nbytes, 152, 0)
            payload += b"".join(row.tobytes() + bytes(152) for row in values)
        contents += [(kind, payload), (kind | 0x10, status)]
    offset, directory = 24 + 12 * len(contents), b""
    for kind, payload in contents:
        directory += struct.pack("<3i", kind, len(payload) // 4, offset)
        offset += len(payload)
    header = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622.0, 24, len(contents), len(contents))
    return header + directory + b"".join(payload for _, payload in contents)


def spc(rows=(REFLECTANCE,), *, exponents=None, positions=None, x_type=3, y_type=2, flags=0):
    """Floats, or integers scaled by each row's exponent."""
    exponents = exponents or [-128] * len(rows)
    flags |= 0x04 * (len(rows) > 1) | 0x80 * (positions is not None)
    date = 2020 << 20 | 3 << 16 | 14 << 11 | 15 << 6 | 9
    fields = flags, b"K", exponents[0], len(rows[0]), 400, 450, len(rows), x_type, y_type, date
    data = struct.pack("<BcxbI2dI2B2xI", *fields).ljust(512, b"\0")
    data += b"" if positions is None else np.array(positions, "<f4").tobytes()
    for row, exponent in zip(rows, exponents, strict=True):
        data += struct.pack("<xb2x2f20x", exponent, 10, 12)
        scaled = np.round(np.array(row) * 2.0 ** (32 - exponent))
        data += (np.array(row, "<f4") if exponent == -128 else scaled.astype("<i4")).tobytes()
    return data


def old_spc(rows=(REFLECTANCE, REFLECTANCE), exponent=2):
    fields = 0x04 * (len(rows) > 1), b"M", exponent, len(rows[0]), 400, 450, 1, 2, 92, 5, 14, 20, 19
    data = struct.pack("<Bch3f2BH4B", *fields).ljust(224, b"\0")
    for row in rows:
        data += struct.pack("<xb30x", exponent)
        for value in row:
            whole = round(value * 2 ** (32 - exponent))
            data += struct.pack("<hH", whole >> 16, whole & 0xFFFF)
    return data


def omnic(values=REFLECTANCE, *, x_type=1, y_type=17):
    data = b"Spectral Data File\r\n".ljust(30, b"\0") + b"Film \xb5".ljust(264, b"\0")
    data += struct.pack("<HI4x", 2, 86400 * 36525 + 3600)
    data += struct.pack("<H2I6x", 2, 336, 24) + struct.pack("<H2I6x", 3, 360, 4 * len(values))
    data += struct.pack("<4x3I2f", len(values), x_type, y_type, 4000, 3990)
    return data + np.array(values, "<f4").tobytes()


def svc(positions=range(400, 406), *, time="8/6/2015 9:34:48 PM", overlap="Remove @ 401,403"):
    rows = zip(positions, REFERENCE, TARGET, REFLECTANCE, strict=True)
    table = "".join(f"{x:.1f}  {r:.2f}  {t:.2f}  {100 * y:.2f}\n" for x, r, t, y in rows)
    return f"""/*** Spectra Vista SIG Data ***/
instrument= HI: 1 (HR-1024i)
integration= 70.0, 9.0, 7.0, 200.0, 30.0, 7.0
units= Radiance, Radiance
time= 1/1/2015 9:32:30 AM, {time}
longitude= 09200.0000W     , 09230.0000W
latitude= 4600.0000S      , 4615.0000S
comm= a=b, é
factors= 1.080, 1.000 [Overlap: {overlap}, Matching Type: None]1.0 [Overlap: Remove @ 402,404]
data=
{table}""".encode()


def sed(columns=None):
    scans = {"Rad. (Ref.)": REFERENCE, "Rad. (Target)": TARGET}
    columns = columns or scans | {"Reflect. %": np.multiply(REFLECTANCE, 100)}
    rows = zip(range(350, 356), *columns.values(), strict=True)
    table = ["\t".join(["Wvl", *columns]), *("\t".join(f"{v: .6E}" for v in row) for row in rows)]
    header = """Comment: plot: 7
Instrument: PSR+3500 [3]
Date: 01/01/2012,10/03/2012
Time: 12:00:33,12:05:44.25
Integration: 50,50,30,100,50,30
Units: W/m^2/sr/nm
Latitude: 33.5
Longitude: n/a
Channels: 6
Columns [4]:
Data:
"""
    return (header + "\n".join(table) + "\n").encode()


def jcamp(table="400 1 2 3\n430 4 5 6", *, form="XYDATA= (X++(Y..Y))", **records):
    records = {
        "TITLE": "tea",
        "JCAMP-DX": "4.24 $$ a comment",
        "XUNITS": "NANOMETERS",
        "YUNITS": "ABSORBANCE",
        "FIRSTX": 400,
        "LASTX": 450,
        "NPOINTS": 6,
        "YFACTOR": 0.1,
    } | records
    lines = [f"##{label}= {value}" for label, value in records.items()]
    return "\n".join([*lines, f"##{form}", table, "##END=", ""]).encode()


def envi(values, *, interleave="bip", offset=0, **fields):
    """The header and the data of a cube (y, x, band) or a library (spectrum, band)."""
    n_bands = values.shape[-1]
    codes = {"u1": 1, "i2": 2, "i4": 3, "f4": 4, "f8": 5, "u2": 12}
    is_library = values.ndim == 2
    fields = {
        "samples": values.shape[1],
        "lines": values.shape[0],
        "bands": 1 if is_library else n_bands,
        "header_offset": offset,
        "file_type": "ENVI Spectral Library" if is_library else "ENVI Standard",
        "data_type": codes[values.dtype.str[1:]],
        "interleave": interleave,
        "byte_order": int(values.dtype.str[0] == ">"),
        "wavelength_units": "Nanometers",
        "wavelength": range(400, 400 + 10 * n_bands, 10),
    } | fields
    lines = ["ENVI", "; a comment = with a sign"]
    for key, value in fields.items():
        if isinstance(value, list | range):
            value = "{\n " + ",\n ".join(map(str, value)) + "}"
        if value is not None:
            lines.append(f"{key.replace('_', ' ')} = {value}")
    if not is_library:
        values = values.transpose({"bsq": (2, 0, 1), "bil": (0, 2, 1)}.get(interleave, (0, 1, 2)))
    return "\n".join([*lines, ""]).encode(), b"\x01" * offset + values.tobytes()


def write(path, data):
    """Write a file, or both files of an ENVI pair; return the path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(data, tuple):
        path.with_suffix(".img").write_bytes(data[1])
        data = data[0]
    path.write_bytes(data)
    return path


SAMPLES = {
    "old.001": asd(REFLECTANCE, version=1, dtype="<f4"),
    "leaf.asd": asd(),
    "leaf.asd.txt": asd_text(),
    "project.nir": nircal(),
    "soil.0": opus(),
    "series.0": opus([("absorbance", [REFLECTANCE] * 2)], is_series=True),
    "floats.spc": spc(positions=range(400, 406)),
    "integers.spc": spc([REFLECTANCE] * 2, exponents=[1, 2]),
    "old.spc": old_spc(),
    "film.spa": omnic(),
    "leaf.sig": svc(),
    "leaf.sed": sed(),
    "plain.jdx": jcamp(CONCENTRATIONS="(NCU)\n(<fat>, 1.5, %)", DATE="95/11/30"),
    "packed.jdx": jcamp("400AJT\n420CJU\n450F"),
    "pairs.jdx": jcamp("1,1; 2,2; 3,3\n4,4; 5,5; 6,6", form="XYPOINTS= (XY..XY)"),
    "library.hdr": envi(np.array([REFLECTANCE] * 2), spectra_names=["a", "b"], fwhm=[5] * 6),
    "cube.hdr": envi(
        np.tile(np.arange(1, 7, dtype="i2"), (2, 3, 1)),
        interleave="bil",
        reflectance_scale_factor=10,
        data_ignore_value=-1,
        map_info=["UTM", 1, 1, 500, 900, 2, 2],
    ),
}
