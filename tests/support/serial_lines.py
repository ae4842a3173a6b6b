"""A sonic's messages as its maker's manual lays them out, and other probes' files."""

import io
import math

import numpy as np
from scipy.io import savemat


def framed(body, stx="\x02", etx="\x03"):
    checksum = 0
    for letter in body.encode():
        checksum ^= letter
    return f"{stx}{body}{etx}{checksum:02X}"


def windmaster(row, status="00", **marks):
    _, u, v, w, t = row
    return framed(f"Q,{u:+08.3f},{v:+08.3f},{w:+08.3f},M,+340.85,{t:+08.3f},{status},", **marks)


def research(rows, output):
    """An R3's or HS's messages, whose status address goes round and gives `output` at 02."""
    lines = []
    for number, row in enumerate(rows):
        address = number % 10 + 1
        fields = "".join(f"{value:+.3f}," for value in row)
        lines.append(framed(f"{address:02d},{output if address == 2 else 0:02X},{fields}"))
    return lines


def sentence(body):
    return framed(body, stx="$", etx="*")


def mwv(row, unit="N", size=1852 / 3600, reference="R"):
    speed, angle = polar(*row[1:3])
    return sentence(f"WIMWV,{angle:.3f},{reference},{speed / size:.4f},{unit},A")


def polar(u, v):
    """Speed, and the bearing that the wind comes from, with u to the north and v to the west."""
    return math.hypot(u, v), math.degrees(math.atan2(v, -u)) % 360


def metek(row):
    x, y, z, t = (round(100 * value) for value in row[1:])
    return f"M:x ={x:6d} y ={y:6d} z ={z:6d} t ={t:6d}"


def stamp(row):
    return f"{row[0]:%Y-%m-%d %H:%M:%S.%f}"[:-3]


def lvm_lines(rows, x_column=True, segment=None):
    """A file of Write To Measurement File, at 20 Hz, with a header for each `segment` rows."""
    lines = [
        "LabVIEW Measurement\t",
        "Writer_Version\t2",
        "Separator\tTab",
        "***End_of_Header***\t",
    ]
    for number, (time, *values) in enumerate(rows):
        if number % (segment or len(rows)) == 0:
            lines += [
                "\t",
                "Channels\t4\t\t\t\t",
                "Samples" + f"\t{segment or len(rows)}" * 4,
                "Date" + f"\t{time:%Y/%m/%d}" * 4,
                "Time" + f"\t{time:%H:%M:%S.%f}0000000001" * 4,
                "Y_Unit_Label\tm/s\tm/s\tm/s\tDeg C\t",
                "Delta_X" + "\t0.050000" * 4,
                "***End_of_Header***\t\t\t\t\t",
                "X_Value\tu\tv\tw\tTs\tComment",
            ]
        x = f"{number / 20:.6f}" if x_column else ""
        comment = ["run 7"] if number == 0 else []
        lines.append("\t".join([x, *(f"{value:.6f}" for value in values), *comment]))
    return lines


def npy_bytes(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def mat_bytes(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()
