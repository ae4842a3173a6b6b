"""Text and the numbers of axes in print. Only the symbols listed here are ever set as formulas."""

import math
import re
import textwrap
from typing import Any

import numpy as np
from matplotlib.font_manager import get_font_names
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from ...errors import MastflowError

MM_A_POINT = 25.4 / 72
LETTER_WIDTH = 0.56  # of the font's size, on average
# Formulas as the pages write them in an axis's title. The first pattern that fits is taken.
_FORMULAS = {
    r"−?nCo / \(σu σw\)": r"-n\\mathrm{Co}_{uw}\\,/\\,(\\sigma_u \\sigma_w)",
    r"−nCo / u\*²": r"-n\\mathrm{Co}_{uw}\\,/\\,u_*^2",
    r"−(n?)Co\b": r"-\1\\mathrm{Co}_{uw}",
    r"nS[uvw]? ?/ ?σ([uvw])²": r"nS_\1\\,/\\,\\sigma_\1^2",
    r"nS ?/ ?σ²": r"nS\\,/\\,\\sigma^2",
    r"nS([uvw]) ?/ ?u\*²": r"nS_\1\\,/\\,u_*^2",
    r"D₂ / \(C₂ \(εr\)²⁄³\)": r"D_2\\,/\\,(C_2\\,(\\varepsilon r)^{2/3})",
    r"κzε ?/ ?u\*³": r"\\kappa z \\varepsilon\\,/\\,u_*^3",
    r"u\*²": r"u_*^2",
    r"u\*": r"u_*",
    r"T\*": r"T_*",
    r"φm": r"\\phi_m",
    r"U / Uref": r"U\\,/\\,U_\\mathrm{ref}",
    r"φε": r"\\phi_\\varepsilon",
    r"σ([uvwT])\b": r"\\sigma_\1",
    r"\b(n?S|I|L)([uvw])\b": r"\1_\2",
    r"\bz₀": r"z_0",
    r"\bf\s=\snz/U": "f = nz/U",
    r"\b(n[zLr]/U|z/L|nS)\b": r"\1",
    r"^([Suvw])(?= \()": r"\1",
    r"(?<=[a-z] )([nrkcuvwzU])(?= \(|$)": r"\1",
    r"σ": r"\\sigma",
    r"ε": r"\\varepsilon",
    r"α": r"\\alpha",
}
_ANY_FORMULA = re.compile("|".join(f"(?:{pattern})" for pattern in _FORMULAS))
_STEPS_IN_A_DECADE = ((1,), (1, 2, 5), (1, 2, 3, 5, 7))
_FEWEST_TICKS = 3


def literal(text: str, letters: float = math.inf) -> str:
    """Text that Matplotlib shows as it stands, in lines of about so many letters."""
    if len(text) > letters:
        text = textwrap.fill(text.replace(" = ", "\u00a0=\u00a0"), max(int(letters), 8))
    return text.replace("$", r"\$")


def typeset(title: str, letters: float = math.inf) -> str:
    """An axis's title with its symbols in italics, and their indices lowered."""
    if "$" in title or "\\" in title:  # a name that the user gave
        return literal(title, letters)

    def formula(found: re.Match[str]) -> str:
        matches = ((re.compile(x).match(found.string, found.start()), x) for x in _FORMULAS)
        match, pattern = next((match, x) for match, x in matches if match)
        return f"${match.expand(_FORMULAS[pattern])}$"

    return _ANY_FORMULA.sub(formula, literal(title, letters))


def print_style(font: str | None, size: float) -> dict[str, Any]:
    """Matplotlib's settings. DejaVu Sans comes with it, and lends what another font lacks."""
    family = "DejaVu Sans"
    formulas = {"mathtext.fontset": "dejavusans"}
    if font:
        installed = {name.lower(): name for name in sorted(get_font_names())}
        if font.lower() not in installed:
            some = ", ".join(list(installed.values())[:20])
            raise MastflowError(f"there is no font {font!r} here. Some that there are: {some}.")
        family = installed[font.lower()]
        formulas = {"mathtext.fontset": "custom", "mathtext.rm": family, "mathtext.cal": family}
        formulas |= {"mathtext.it": f"{family}:italic", "mathtext.fallback": "stix"}
    ticks = {"direction": "in", "major.width": 0.5, "minor.width": 0.35, "labelsize": size - 0.5}
    ticks |= {"major.size": 3, "minor.size": 1.6}
    return {
        "font.family": [family, "DejaVu Sans"],
        "font.size": size,
        **formulas,
        "axes.titlesize": size,
        "axes.titlepad": 4,
        "axes.linewidth": 0.5,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "axes.formatter.use_mathtext": True,
        "hatch.linewidth": 0.4,
        "legend.fontsize": size - 0.5,
        **{f"{axis}tick.{key}": value for axis in "xy" for key, value in ticks.items()},
    }


class LogTicks(Locator):
    """Powers of ten on a long logarithmic axis, and enough numbers between on a short one."""

    def __init__(self, most: int) -> None:
        self.most = most

    def __call__(self) -> list[float]:
        return self.tick_values(*self.axis.get_view_interval())  # type: ignore[union-attr]

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        low, high = sorted((max(vmin, 1e-300), max(vmax, 1e-300)))
        powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)

        def multiples(steps: tuple[int, ...]) -> list[float]:
            return [x for x in np.outer(powers, steps).ravel().tolist() if low <= x <= high]

        for steps in _STEPS_IN_A_DECADE:
            ticks = multiples(steps)
            if len(ticks) > self.most:
                return (
                    ticks[:: math.ceil(len(ticks) / self.most)]
                    if steps == (1,)
                    else multiples((1, 3))
                )
            if len(ticks) >= _FEWEST_TICKS:
                return ticks
        even = MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=_FEWEST_TICKS)
        return list(even.tick_values(low, high))

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if not 0 < min(v0, v1) <= max(v0, v1) < math.inf:
            return 1.0, 10.0
        return (v0 / 2, v1 * 2) if v0 == v1 else (v0, v1)


class LogNumbers(Formatter):
    """In full where that is short, and otherwise all as powers of ten."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        if all(0.00099 < value < 1001 for value in values):
            return [f"{value:.6g}" for value in values]
        texts = []
        for value in values:
            digits, power = f"{value:.5e}".split("e")
            factor = "" if float(digits) == 1 else f"{float(digits):g}{{\\times}}"
            texts.append(f"$\\mathdefault{{{factor}10^{{{int(power)}}}}}$")
        return texts
