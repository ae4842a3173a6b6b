"""One label, colour and dash for each model, on every page.

The colours are Okabe and Ito's, Tol's and ColorBrewer's, whose schemes are made for colour-blind
readers.
"""

import zlib
from typing import Any

from ...analysis.models.coherence import COHERENCE_MODELS
from ...analysis.models.registry import BUILT_IN_MODELS, CORE_MODELS, spectral_models
from ...analysis.stability_classes import STABILITY_CLASSES
from .wording import words

Line = dict[str, Any]

INK, GREY, PALE, ACCENT, AMBER = "#1c2733", "#7b8794", "#c9d1d9", "#35618f", "#E69F00"
SHADE = "rgba(123,135,148,0.18)"
SEQUENTIAL = ("#fde725", "#a0da39", "#4ac16d", "#1fa187", "#277f8e", "#365c8d", "#46327e")
CLASS_COLOURS = dict(
    zip(
        STABILITY_CLASSES,
        ("#b2182b", "#ef8a62", "#fbc9ab", "#d5d5d5", "#b3d5e8", "#67a9cf", "#2166ac"),
        strict=True,
    )
)
# What is measured is told apart by symbol and shade, which leaves the hues to the models.
COMPONENT_MARKS = {
    "u": {"color": INK, "symbol": "circle"},
    "v": {"color": "#64748b", "symbol": "square-open"},
    "w": {"color": "#a8763e", "symbol": "triangle-up"},
    "uw": {"color": GREY, "symbol": "diamond"},
}
_DATASET_COLOURS = (INK, "#a8763e", "#64748b", "#882255", "#332288")
_DATASET_SYMBOLS = ("circle", "square-open", "triangle-up", "diamond-open", "cross", "circle-open")
_CORE = ("#0072B2", "#D55E00", "#009E73")
_OTHERS = (
    *("#CC79A7", AMBER, "#56B4E9", "#882255", "#332288", "#999933", "#AA4499", "#8c510a"),
    *("#44AA99", "#EE6677", "#6699CC", "#4d4d4d", "#DDAA33", "#117733", "#9970ab", "#EE3377"),
    *("#bf812d", "#762a83", "#33BBEE", "#CC3311", "#5aae61", "#004488", "#997700", "#994455"),
    *("#01665e", "#f4a582", "#542788", "#878787", "#b35806"),
)
_DASHES = ("7px,3px", "2px,2px", "9px,3px,2px,3px", "13px,4px")
_SPECTRAL = [name for name in BUILT_IN_MODELS if name not in CORE_MODELS]
_SAME_LINE = {"mann": "iec_ed3_mann", "iec_ed2": "iec_ed2_kaimal", "iec_ed3": "iec_ed3_kaimal"}
_LAWS = {
    "power": "Power law",
    "log": "Log law",
    "deaves_harris": "Deaves-Harris",
    "power_mean": "Power law, mean exponent",
    "log_linear": "Log-linear law",
    "roughness_change": "Roughness change",
    "log_calibrated": "Log law, calibrated",
    "counihan": "Counihan's exponent",
    "measured": "Measured",
}
WEIBULL_LINES = {"mlm": {"color": _CORE[0]}, "mmlm": {"color": _CORE[1], "dash": "dash"}}


def model_label(name: str) -> str:
    """A user's model need not be registered in the process that draws it."""
    model = spectral_models().get(name)
    return model.label if model else name


def coherence_label(name: str) -> str:
    return COHERENCE_MODELS[name].label if name in COHERENCE_MODELS else "Fitted decay"


def law_label(name: str) -> str:
    return _LAWS.get(name, words(name))


def class_label(name: str) -> str:
    return words(name)


def model_line(name: str) -> Line:
    name = _SAME_LINE.get(name, name)
    if name in CORE_MODELS:
        return series_line(CORE_MODELS.index(name))
    if name in _SPECTRAL:
        return series_line(len(_CORE) + _SPECTRAL.index(name))
    spare = len(_OTHERS) - len(_SPECTRAL)
    return series_line(len(BUILT_IN_MODELS) + zlib.crc32(name.encode()) % spare)


def dataset_mark(index: int) -> dict[str, str]:
    """For datasets that share a panel with models. The first thirty all differ."""
    return {
        "color": _DATASET_COLOURS[index % len(_DATASET_COLOURS)],
        "symbol": _DATASET_SYMBOLS[index % len(_DATASET_SYMBOLS)],
    }


def law_line(name: str) -> Line:
    return series_line([*_LAWS, name].index(name))


def series_line(index: int) -> Line:
    """Three solid lines, then broken ones: so many hues alone could not be told apart."""
    if index < len(_CORE):
        return {"color": _CORE[index], "width": 2.2}
    place = index - len(_CORE)
    dash = _DASHES[place % len(_DASHES)]
    return {"color": _OTHERS[place % len(_OTHERS)], "dash": dash, "width": 1.8}


def height_line(index: int, count: int) -> Line:
    """Darker with height."""
    shades = SEQUENTIAL[1:]
    place = round((len(shades) - 1) * (index / (count - 1) if count > 1 else 1))
    return {"color": shades[place], "dash": "dot" if count > len(shades) and index % 2 else "solid"}
