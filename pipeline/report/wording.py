"""Numbers, units and names as a reader sees them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..variables.variable import Variable

MISSING = "–"
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# The errors of a spectral model, by column. Every page, finding and table calls them this.
MEASURES = {
    "rmse": "RMSE of nS/σ²",
    "log_rmse": "log RMSE",
    "weighted_log_rmse": "weighted log RMSE",
}
MEASURES_EXPLAINED = (
    "The log RMSE is the root-mean-square error of log₁₀ nS, with every bin counting alike. Fits "
    "are ranked by the weighted log RMSE, which weights the bins as the fit does."
)
_SYMBOLS = {"degree": "°", "percent": "%", "1": ""}


def number(value: Any, digits: int = 3) -> str:
    """To so many significant digits, though a whole part is never cut."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value) or value == 0:
        return "0" if value == 0 else "∞" if value > 0 else "−∞"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 < int(exponent) < 7:
        return f"{value:,.{max(digits - 1 - int(exponent), 0)}f}".replace("-", "−")
    return f"{mantissa}×10{str(int(exponent)).translate(_RAISED)}".replace("-", "−")


def percent(share: float) -> str:
    """Only nothing is 0 %, and only everything is 100 %."""
    if math.isnan(share):
        return MISSING
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1\u00a0%" if share < 0.5 else ">99.9\u00a0%"
    return f"{100 * share:.{0 if share in (0, 1) else 1}f}\u00a0%"


def units(udunits: str | None) -> str:
    """m2 s-3 becomes m²/s³."""
    if udunits is None or udunits in _SYMBOLS:
        return _SYMBOLS.get(udunits or "1", "")
    above, below = [], []
    for symbol, sign, power in re.findall(r"([A-Za-z]+)(-?)(\d*)", udunits):
        text = symbol + ("" if power == "1" else power.translate(_RAISED))
        below.append(text) if sign else above.append(text)
    return "/".join([" ".join(above) or "1", *below])


def titled(title: str, variable: Variable | None) -> str:
    symbol = units(variable.units) if variable else ""
    return f"{title} ({symbol})" if symbol else title


def words(name: str) -> str:
    return name.replace("_", " ")


def slug(text: str) -> str:
    """The words of a text as a name for a link or a file, such as wind-and-energy-roses."""
    return "-".join(re.findall(r"\w+", text.lower().replace("'", "")))


def spelt_out(text: str) -> str:
    """Symbols as they can be typed: z₀ becomes z0, and α alpha."""
    level = unicodedata.normalize("NFKC", text)
    return re.sub("[α-ω]", lambda x: f" {unicodedata.name(x[0]).split()[-1].lower()} ", level)


def unquoted(text: str) -> str:
    """Messages set a site file's keys in backticks, which a page shows as quotation marks."""
    return re.sub(r"`([a-z_]+)`", r"‘\1’", text)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(items: Iterable[str]) -> str:
    *most, last = list(items) or [""]
    return f"{', '.join(most)} and {last}" if most else last


def metres(height: float) -> str:
    return "unknown height" if math.isnan(height) else f"{height:g}\u00a0m"


def at_height(height: float) -> str:
    """To follow a noun; empty where the height is not known."""
    return "" if math.isnan(height) else f" at {metres(height)}"


def moment(time: np.datetime64) -> str:
    return str(time.astype("M8[m]")).replace("T", " ")


def period(start: np.datetime64, end: np.datetime64) -> str:
    """`end` is the first instant after it. A long period is given in whole days."""
    if end - start > np.timedelta64(10, "D"):
        return f"{moment(start)[:10]} to {moment(end - np.timedelta64(1, 's'))[:10]}"
    first, last = moment(start), moment(end)
    return f"{first} to {last[11:] if last[:10] == first[:10] else last} UTC"
