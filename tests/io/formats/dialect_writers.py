"""Small exports in each vendor's text, written from their layouts."""

import numpy as np

from tests.io.formats.writers import REFLECTANCE

X = np.arange(400.5, 406)
Y = np.array(REFLECTANCE)
DARK = np.array([10.0, 12, 11, 9, 10, 8])
WHITE = DARK + np.array([1000, 1200, 1500, 2000, 1000, 600])
COUNTS = DARK + Y * (WHITE - DARK)


def rows(*columns, sep="\t", end=""):
    def spelled(cell):
        return cell if isinstance(cell, str) else f"{cell:.4f}"

    return "".join(sep.join(map(spelled, row)) + end + "\n" for row in zip(*columns, strict=True))


def jasco(*columns, sep="\t", **keys):
    settings = {
        "TITLE": "film é",
        "DATA TYPE": "",
        "ORIGIN": "JASCO",
        "DATE": "10/01/25",
        "TIME": "15:29:22",
        "SPECTROMETER/DATA SYSTEM": "JASCO Corp., V-570",
        "XUNITS": "NANOMETERS",
        "YUNITS": "%R",
        "NPOINTS": "6",
    } | {key.replace("_", " "): value for key, value in keys.items()}
    table = rows(X, *(columns or [100 * Y]), sep=sep)
    footer = f"\n##### Extended Information\n[Comments]\nSample name{sep}7\nStart{sep}400 nm\n"
    return rows(settings, settings.values(), sep=sep) + "XYDATA\n" + table + footer


def spectrasuite(table=None, title="SpectraSuite Data File"):
    return (
        f"{title}\n{'+' * 36}\nDate: Mon Jan 14 17:36:35 GMT 2008\nUser: Zoé\n"
        "Spectrometers: USB4A1\nIntegration Time (usec): 20000 (USB4A1)\n"
        "Spectra Averaged: 50 (USB4A1)\nNumber of Pixels in Processed Spectrum: 6\n"
        f">>>>>Begin Processed Spectral Data<<<<<\n{table or rows(X, Y)}"
        ">>>>>End Processed Spectral Data<<<<<\n"
    )


def jaz(title="Jaz Data File", **columns):
    columns = columns or {"D": DARK, "R": WHITE, "S": COUNTS, "P": 100 * Y}
    return spectrasuite("\t".join(["W", *columns]) + "\n" + rows(X, *columns.values()), title)


def oceanview(table=None, mode="Wavelengths"):
    return (
        "Data from leaf.txt Node\n\nDate: Wed Aug 05 18:51:43 BST 2026\n"
        f"Integration Time (sec): 1.000000E-1\nScans to average: 3\nXAxis mode: {mode}\n"
        f"Number of Pixels in Spectrum: 6\n>>>>>Begin Spectral Data<<<<<\n{table or rows(X, Y)}"
    )


def avantes(names="Sample;Dark;Reference;Reflectance", units=None, columns=None):
    columns = [COUNTS, DARK, WHITE, 100 * Y] if columns is None else columns
    return (
        "wing é\nIntegration time [ms]:   48.06\nAveraging Nr. [scans]: 10\n"
        f"Data measured with spectrometer [name]: 1412115U1{chr(0) * 30}\n"
        f"Wave   ;{names}\n[nm]   ;{units or '[counts];[counts];[counts];[%]'}\n\n"
        + rows(X, *columns, sep=";")
    )


def cary(*scans):
    """Each scan is a name, a header, positions and values."""
    scans = scans or [("red é", "%R", X, 100 * Y), ("7", "%R", X, 50 * Y)]
    names = "".join(f"{name},," for name, *_ in scans)
    headers = "".join(f"Wavelength (nm),{header}," for _, header, *_ in scans)
    columns = [[*column, *[""] * (6 - len(column))] for scan in scans for column in scan[2:]]
    reports = "".join(
        f"\n{name},\n{name}\nCollection Time: 2/3/2021 1:0{number}:00 PM\nInstrument   Cary 60\n"
        for number, (name, *_) in enumerate(scans)
    )
    return f"{names}\n{headers}\n{rows(*columns, sep=',', end=',')}{reports}"


def labspec(table=None, axes=(("Intens", "Cnt"), ("Spectr", "1/cm")), more=""):
    header = (
        "#Acq. time (s)=\t0.5\n#Laser=\t532nm_Edge\n#X (µm)=\t12.5\n#Title=\tquartz\n"
        f"#Acquired=\t03.10.2023 16:11:12\n{more}"
    )
    for index, (kind, unit) in enumerate(axes):
        header += f"#AxisType[{index}]={kind}\n#AxisUnit[{index}]={unit}\n"
    return header + (table or rows(X, Y))


def across(*places):
    """A row of positions, then for each place its coordinates and a multiple of Y."""
    lines = [[*place, *(Y * number)] for number, place in enumerate(places, 1)]
    return rows(*zip([*[""] * len(places[0]), *X], *lines, strict=True))


def renishaw(positions=X - 300, **places):
    count = len(next(iter(places.values()), [0]))
    header = "\t\t".join(f"#{name}" for name in (*places, "Wave", "Intensity"))
    values = np.outer(np.arange(1, count + 1), Y).ravel()
    columns = [np.repeat(place, 6) for place in places.values()]
    return header + "\n" + rows(*columns, np.tile(positions, count), values)


def usgs(positions=X / 1000, values=Y, title="Asphalt GDS366  W1R1Fa AREF"):
    header = "USGS Digital Spectral Library splib06a\n" + "words\n" * 12 + "-" * 52
    table = rows([" "] * 6, positions, values, 0 * Y, sep="    ")
    return f"{header}\n{title}\ncopy of sprlf02a r 932\n{table}"


def nirscan(marker="***Scan Data***,,,\n", absorbance=Y):
    return (
        "***Scan Config Information***,,,***Reference Scan Information***\n"
        "Exposure (ms):,0.635,,Exposure (ms):,1.27\nData Date-Time:,2024/3/1T9:05:07,,\n"
        f"Serial Number:,C36R011,,\n{marker}"
        "Wavelength (nm),Absorbance (AU),Reference Signal (unitless),Sample Signal (unitless)\n"
        + rows(X, absorbance, WHITE, COUNTS, sep=",")
    )


def bwtek(laser=532, percent=0 * Y):
    names = "Pixel;Wavelength;Raman Shift;Dark;Reference;Raw data #1;Dark Subtracted #1;%TR #1;"
    table = rows(range(6), X + 200, X, DARK, WHITE, DARK + Y, Y, percent, sep=";", end=";")
    uncalibrated = "6;   ;   ;1.0000;2.0000;3.0000;2.0000;0.0000;\n"
    return f"File Version;BWSpec4.11_1\nlaser_wavelength;{laser}\n{names}\n{table}{uncalibrated}"


def spectrasuite_jcamp(y_units="Reflection (%)", **blocks):
    blocks = blocks or {"PROCESSED": COUNTS, "DARK": DARK, "REFERENCE": WHITE}
    text = f"##TITLE= SPECTRASUITE EXPORTED SPECTRUM\n##DATA TYPE= LINK\n##BLOCKS= {len(blocks)}\n"
    for role, counts in blocks.items():
        text += (
            f"##TITLE= SPECTRASUITE EXPORTED SPECTRA: {role} SPECTRUM\n##XUNITS= NANOMETERS\n"
            f"##YUNITS= {y_units}\n##NPOINTS= 6\n##XYPOINTS= (XY..XY)\n"
            f"{rows(X, counts, sep=', ')}##END=\n"
        )
    return text + "##END=\n"


SHIMADZU_IR = "##TITLE=film\n##DATA TYPE=INFRARED SPECTRUM\n##XUNITS=1/CM\n##YUNITS=%T\n"
UV_PROBE = '"gold - RawData - C:\\scans\\gold.spc"\n"Wavelength nm.","Abs."\n'
COUNTED = {
    "jasco.txt": jasco(),
    "jasco.csv": jasco(sep=","),
    "spectrasuite.txt": spectrasuite(),
    "spectrasuite.jdx": spectrasuite_jcamp(),
    "wing.jaz": jaz(),
    "film.asp": "6\n405.5\n400.5\n1\n2\n4\n" + rows(Y),
}
UNCOUNTED = {  # cut between two rows, these read as shorter files
    "oceanview.txt": oceanview(),
    "wing.ttt": avantes(),
    "cary.csv": cary(),
    "shimadzu.txt": SHIMADZU_IR + rows(X, 100 * Y, sep="  \t", end=" "),
    "uvprobe.txt": UV_PROBE + rows(X, Y, sep=","),
    "spectrum.csv": "Created as New Dataset,PET By Kim\ncm-1,%T\n" + rows(X, 100 * Y, sep=","),
    "labspec.txt": labspec(),
    "labspec_map.txt": labspec(across((1, 5), (1, 7), (2, 5))),
    "wire.txt": renishaw(),
    "wire_map.txt": renishaw(X=[1, 2], Y=[5, 5]),
    "usgs.txt": usgs(),
    "nirscan.csv": nirscan(),
    "bwspec.txt": bwtek(),
}
SAMPLES = {name: text.encode() for name, text in (COUNTED | UNCOUNTED).items()}
