"""A turbine's power curve, from a table of speeds and powers in a text file or a workbook."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .faults import MIB, ContentError, MastflowError, UnreadableFile, blamed_on, listed
from .opening import open_stream, open_table, unwrapped
from .options import ReadOptions
from .source import in_memory, plain
from .table import Column, Header, Table, Wanted
from .units import find_unit, split_units

Floats = NDArray[np.float64]

MAX_BYTES = MIB
STANDARD_DENSITY = 1.225  # kg/m³
LARGEST_TURBINE = 50_000  # kW
_SPEED = re.compile(
    r"speed|spd|wind|veloc|vitesse|vent\b|geschw|m/s|^(ws|v|u)(_?hub)?(?![a-z])", re.IGNORECASE
)
_POWER = re.compile(r"power|output|leistung|puissance|poten[cz]|^p(_?el)?(?![a-z])", re.IGNORECASE)
_NEITHER = re.compile(
    r"coeff|beiwert|(?<![a-z])c_?[ptq](?![a-z])|thrust|rotor|rpm|sound|noise|reactive|uncert|std",
    re.IGNORECASE,
)
_WATTS = re.compile(
    r"(?<![a-z])(?:(k|kilo|m|mega)[ _-]?)?w(?:atts?|e|_?el)?(?![a-z])", re.IGNORECASE
)
_IN_KILOWATTS = {"": 0.001, "k": 1.0, "m": 1000.0}
_DENSITY = re.compile(r"(?<![\d.,])(0[.,][89]\d*|1[.,][0-4]\d*)(?![\d.,]*\s*[km]?w)", re.IGNORECASE)
_ROW_OF_VALUES = re.compile(r"(^|[,;\t])\s*(?!1[.,]225)\d[\d.]*\s*($|[,;\t])")
_OF_DENSITY = re.compile(r"densit|dichte|rho|ρ|kg/m", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class CurveFile:
    """Rising speeds in m/s and powers in kW, at 1.225 kg/m³, with what a user should be told."""

    speed: Floats
    power: Floats
    warnings: tuple[str, ...]


def read_power_curve(path: Path) -> CurveFile:
    """Raises MastflowError where the file holds no one curve that a turbine could have."""
    try:
        with blamed_on(path):
            curve = _read_with_either_mark(path)
    except UnreadableFile as error:
        # The remedies of the general reader are keys that a [[turbine]] does not have.
        cause = re.sub(r"; (narrow|set) `.*", "; save the curve alone, as CSV", str(error))
        raise MastflowError(f"The power curve {cause}.") from error
    except OSError as error:
        raise MastflowError(f"{path}: {error.strerror}. Mend `power_curve`.") from error
    warnings = tuple(f"The power curve {path.name}: {text}." for text in curve.warnings)
    return CurveFile(curve.speed, curve.power, warnings)


def _read_with_either_mark(path: Path) -> CurveFile:
    """Where the digits leave it open whether 1,500 is one and a half, the curve's shape tells."""
    faults = []
    for options in (ReadOptions(), ReadOptions(decimal="."), ReadOptions(decimal=",")):
        try:
            return _read(_open(path, options))
        except ContentError as fault:
            faults.append(fault)
    raise faults[0]


def _open(path: Path, options: ReadOptions) -> Table:
    source, head = unwrapped(plain(path))
    if head.startswith(b"PK"):
        return open_table(path, options)
    content = source.head(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ContentError(f"it is larger than {MAX_BYTES // MIB} MiB, which is the limit")
    # A logger may be writing a last line that has no end, but a curve's is whole.
    return open_stream(in_memory(content + b"\n", len(content)), options)


def _read(table: Table) -> CurveFile:
    header = table.header
    columns = _speed_and_power(header)
    batches = [x for x in table.batches(lambda _: Wanted(None, columns)) if x.rows]
    if not batches:
        raise ContentError("it has no rows of speed and power")
    warnings = list(dict.fromkeys(note for batch in batches for note in batch.notes))
    speed, power = (np.concatenate([x.cells[column] for x in batches]) for column in columns)
    speed_column, power_column = (header.columns[column] for column in columns)
    above = next((line.strip() for line in reversed(header.title) if line.strip()), "")
    if header.named and speed_column.name not in above and _ROW_OF_VALUES.search(above):
        raise ContentError(f"its first row, {above[:60]!r}, cannot be read as a speed and a power")
    speed, power = _in_order(*_without_blanks(speed, power))
    unit = find_unit(speed_column.units or split_units(speed_column.name)[1], "speed")
    speed = unit.to_si(speed) if unit else speed
    power = power * _kilowatts(power_column, power.max(), warnings)
    density = _stated_density(power_column, header)
    if density != STANDARD_DENSITY:
        speed = speed * (density / STANDARD_DENSITY) ** (1 / 3)
        warnings.append(f"it is for air of {density:g} kg/m³, and was brought to 1.225")
    _check_shape(speed, power)
    if speed[-1] < 20 and power[-1] > 0:
        warnings.append(f"it ends at {speed[-1]:g} m/s, and the turbine is taken to stop there")
    return CurveFile(speed, power, tuple(warnings))


def _label(column: Column) -> str:
    return f"{column.name} {column.units}".strip()


def _speed_and_power(header: Header) -> tuple[int, int]:
    """By their headings. Two columns that have none are the speed and then the power."""
    labels = {i: _label(column) for i, column in enumerate(header.columns)}
    labels = {i: label for i, label in labels.items() if not _NEITHER.search(label)}
    powers = [i for i, label in labels.items() if _POWER.search(label) or _WATTS.search(label)]
    speeds = [i for i, label in labels.items() if _SPEED.search(label) and i not in powers]
    named = [i for i, label in labels.items() if label or not header.named]
    if not speeds and len(named) == 2 and len(powers) < 2:
        speeds = [i for i in named if i not in powers][:1]
    powers = powers or [i for i in named if i not in speeds]
    if len(powers) > 1:  # as in a maker's table, with a column for each density
        powers = [i for i in powers if re.search(r"1[.,]225", labels[i])] or powers
    if len(speeds) != 1 or len(powers) != 1:
        found = listed(header.names, 8) if header.named else f"{len(header.columns)}, unnamed"
        raise ContentError(
            "it is not clear which one column is the speed and which the power; keep two, headed "
            f"speed (m/s) and power (kW). Its columns are {found}"
        )
    return speeds[0], powers[0]


def _without_blanks(speed: Floats, power: Floats) -> tuple[Floats, Floats]:
    """A blank power before the cut-in or after the cut-out is none. Between them it is a fault."""
    held = ~np.isnan(speed) | ~np.isnan(power)
    speed, power = speed[held], power[held]
    given = speed[~np.isnan(power)]
    if np.isnan(given).any():
        raise ContentError(f"the power {power[np.isnan(speed)][0]:g} has no speed that can be read")
    if given.size < 3:
        raise ContentError("it has fewer than three rows of speed and power")
    within = (speed >= given.min()) & (speed <= given.max())
    lacking = speed[within & np.isnan(power)]
    if lacking.size:
        raise ContentError(f"the speed {lacking[0]:g} has no power that can be read")
    return speed[within], power[within]


def _in_order(speed: Floats, power: Floats) -> tuple[Floats, Floats]:
    """A speed may stand twice only where the turbine starts or stops."""
    speed, power = np.unique(np.column_stack([speed, power]), axis=0).T
    for row in np.flatnonzero(np.diff(speed) == 0):
        if power[row] != 0:
            raise ContentError(f"it gives two powers at the speed {speed[row]:g}; keep one curve")
        if power[:row].max(initial=0) > 0:  # the cut-out, so the 0 comes second
            power[[row, row + 1]] = power[[row + 1, row]]
            speed[row + 1] = np.nextafter(speed[row], np.inf)
    return speed, power


def _kilowatts(column: Column, rated: float, warnings: list[str]) -> float:
    """The kW in one unit of the column. With none stated it is the kW, unless that cannot be."""
    stated = _WATTS.search(_label(column))
    if stated:
        return _IN_KILOWATTS[(stated[1] or "")[:1].lower()]
    if rated > LARGEST_TURBINE:
        warnings.append(f"it rises to {rated:g}, which is taken for W; head it power (W) if so")
        return _IN_KILOWATTS[""]
    if 0 < rated < LARGEST_TURBINE / 1000:
        raise ContentError(
            f"its power rises to {rated:g}, which may be kW or MW; head it power (kW) or power (MW)"
        )
    return 1.0


def _stated_density(column: Column, header: Header) -> float:
    """That in the power's heading, or else in a title line that speaks of density."""
    if re.search(r"1[.,]225", _label(column)):
        return STANDARD_DENSITY
    for text in (_label(column), *header.title):
        if _OF_DENSITY.search(text) and (found := _DENSITY.search(text)):
            return float(found[1].replace(",", "."))
    return STANDARD_DENSITY


def _check_shape(speed: Floats, power: Floats) -> None:
    """These are the marks of swapped columns, of wrong units, and of 1.500 read for 1500."""
    rated = power.max()
    if speed[0] < 0 or not 8 <= speed[-1] <= 100:
        raise ContentError(
            f"its speeds run from {speed[0]:g} to {speed[-1]:g} m/s; check the headings"
        )
    if not 0 < rated <= LARGEST_TURBINE or power.min() < -0.05 * rated:
        raise ContentError(
            f"its power runs from {power.min():g} to {rated:g} kW; check the heading's units"
        )
    before, after = np.maximum.accumulate(power), np.maximum.accumulate(power[::-1])[::-1]
    dips = np.minimum(before, after) - power > 0.2 * rated
    dips[1:] |= (power[:-1] > rated / 2) & (power[1:] > 0) & (power[1:] < rated / 100)
    if dips.any():
        row = dips.argmax()
        raise ContentError(
            f"its power falls to {power[row]:g} kW at {speed[row]:g} m/s, as no turbine's does; "
            "mend that row"
        )
