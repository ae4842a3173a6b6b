"""The fields of Gill's ASCII messages.

They are those of the WindMaster's manual (1561-PS-0001, section 7), the WindSonic's (1405-PS-0019)
and the HS-50's (1199-PS-0032, section 7.1), which the R3 shares.
"""

import re
from dataclasses import dataclass

from ...table import Column, Header

_UNITS = {b"M": "m/s", b"N": "knots", b"P": "mph", b"K": "km/h", b"F": "ft/min"}
_STATUS = re.compile(rb"[0-9A-F]{2}")

# An R3 or HS sends the byte of status address 02 every few samples. Its bits 1 and 0 say what the
# three winds are, and its bits 5 and 4 what follows them.
OUTPUT_ADDRESS = b"02"
OUTPUT_BITS = 0b0011_0011
_COMPONENTS, _ALONG_PATHS = 0, 1  # Else the winds are polar.
_AFTER_WINDS = {1: Column("sos", "m/s"), 2: Column("T_sonic", "K"), 3: Column("T_sonic", "degC")}


@dataclass(frozen=True)
class Fields:
    """`fixed` holds the cells that every message must have, and `output` an R3's or HS's bits."""

    header: Header
    hexadecimal: tuple[int, ...] = ()
    fixed: tuple[tuple[int, bytes], ...] = ()
    output: int | None = None


def gill_fields(row: list[bytes], rows: list[list[bytes]]) -> Fields | None:
    """From a complete message, and all of the file's first ones. None if they are not Gill's."""
    return _with_units_letter(row) or _research(row, rows)


def _winds(cells: list[bytes], units: str) -> list[Column]:
    """Components have a sign, and a direction has none."""
    return _named_winds(cells[0][:1] in (b"+", b"-"), units)[: len(cells)]


def _named_winds(are_components: bool, units: str) -> list[Column]:
    if are_components:
        return [Column("u", units), Column("v", units), Column("w", units)]
    return [Column("direction", "degrees"), Column("speed", units), Column("w", units)]


def _size(cell: bytes) -> float:
    return float(cell) if re.fullmatch(rb"[-+]?\d+\.?\d*", cell) else 0.0


def _with_units_letter(row: list[bytes]) -> Fields | None:
    """Node, two or three winds, their units, perhaps speed of sound and temperature, and status."""
    units = next((place for place in (3, 4) if row[place:] and row[place] in _UNITS), None)
    if units is None or not row[0].isalpha():
        return None
    statuses = [place for place in range(units, len(row)) if _STATUS.fullmatch(row[place])]
    status = statuses[0] if statuses else len(row)
    columns = [Column("node"), *_winds(row[1:units], _UNITS[row[units]]), Column("units")]
    for cell in row[units + 1 : status]:
        if b"." not in cell:  # A counter, or an empty field.
            columns.append(Column(""))
        else:
            columns.append(Column("sos", "m/s") if _size(cell) > 200 else Column("T_sonic", "degC"))
    columns += [Column("status")] * len(statuses[:1]) + [Column("")] * (len(row) - status - 1)
    header = Header("Gill ASCII", tuple(columns), instrument="windmaster" if units == 4 else "")
    return Fields(header, tuple(statuses[:1]), ((units, row[units]),))


def _research(row: list[bytes], rows: list[list[bytes]]) -> Fields | None:
    """The R3 and HS: status address and data, three winds, and then what status 02 announces."""
    if len(row) < 5 or not all(_STATUS.fullmatch(cell) for cell in row[:2]):
        return None
    if not all(b"." in cell for cell in row[3:5]):
        return None
    sent = [one[1] for one in rows if one[0] == OUTPUT_ADDRESS and _STATUS.fullmatch(one[1])]
    output = int(max(sent, key=sent.count), 16) & OUTPUT_BITS if sent else None
    notes: tuple[str, ...] = ()
    if output is None:
        columns = [*_winds(row[2:5], "m/s"), *_thermal_by_size(row[5:6])]
        notes = ("its first lines lack status 02, so its fields were told by their signs and size",)
    else:
        columns = _named_winds(output & 3 in (_COMPONENTS, _ALONG_PATHS), "m/s")
        columns += [_AFTER_WINDS[output >> 4]] if output >> 4 and len(row) > 5 else []
    columns = [Column("status_address"), Column("status_data"), *columns]
    columns += [Column("")] * (len(row) - len(columns))
    is_along_paths = output is not None and output & 3 == _ALONG_PATHS
    header = Header(
        "Gill ASCII", tuple(columns), axes="paths" if is_along_paths else "right", notes=notes
    )
    return Fields(header, hexadecimal=(0, 1), output=output)


def _thermal_by_size(cells: list[bytes]) -> list[Column]:
    size = _size(cells[0]) if cells else 0.0
    if size > 320:  # As a temperature that is 47 degC, and as a speed of sound -19 degC.
        return [Column("sos", "m/s")]
    is_analogue_input = size and re.fullmatch(rb"[-+]\d\.\d{4}", cells[0])
    return [Column("T_sonic")] if size and not is_analogue_input else []
