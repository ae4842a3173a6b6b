"""Fill the manual's tables from the code. Run it after changing a key, a model or a variable."""

import json
import re
from datetime import date, datetime
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import typer
from pydantic import BaseModel

from mastflow.analysis.models.registry import BUILT_IN_MODELS, spectral_models
from mastflow.flows.cli import app
from mastflow.ingest.instruments import PRESETS
from mastflow.ingest.options import Channel, DiagnosticRule, ReadOptions
from mastflow.pipeline.settings.common import DatasetKeys, SharedProcessing, Site
from mastflow.pipeline.settings.mast import ClockOffset, Correction, MastDataset, MastProcessing
from mastflow.pipeline.settings.models import OwnModel
from mastflow.pipeline.settings.mounting import Change
from mastflow.pipeline.settings.sonic import SonicDataset, SonicProcessing
from mastflow.pipeline.settings.turbine import Turbine, Uncertainties
from mastflow.pipeline.variables import (
    comparison,
    levels,
    mast,
    mast_flags,
    mast_series,
    pooled,
    sonic,
    sonic_tables,
)

DOCS = Path(__file__).resolve().parent
MARKED = re.compile(r"(<!-- generated: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)
TYPE_WORDS = {float: "number", int: "integer", str: "text", Path: "path", bool: "true or false"}
TYPE_WORDS |= {date: "date", datetime: "time", tuple: "list", dict: "table"}


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |\n" for row in lines)


def values(annotation):
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return values(arguments[0])
    if origin in (Union, UnionType):
        return ", ".join(dict.fromkeys(values(one) for one in arguments if one is not NoneType))
    if origin is Literal:
        return ", ".join(f"`{json.dumps(word)}`" for word in arguments)
    kind = origin or annotation
    return "table" if issubclass(kind, BaseModel) else TYPE_WORDS[kind]


def default(field):
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    is_blank = value is None or value in ("", (), {}) or isinstance(value, BaseModel)
    return "" if is_blank else f"`{json.dumps(value)}`"


def keys(*models, without=()):
    known = {name for model in without for name in model.model_fields}
    rows = [
        [f"`{name}`", values(field.annotation), default(field), field.description]
        for model in models
        for name, field in model.model_fields.items()
        if name not in known
    ]
    return table(["Key", "Values", "Default", "Meaning"], rows)


def variables(described, heading="Variable"):
    rows = [[f"`{name}`", one.units or "", one.long_name] for name, one in described.items()]
    return table([heading, "Units", "Meaning"], rows)


def tables(described):
    return "\n".join(
        f"### {name}.csv\n\n{one.description}\n\n{variables(one.columns, 'Column')}"
        for name, one in described.items()
    )


def flags(described, unfit=()):
    rows = [
        [f"`{word}`{' *' * (word in unfit)}", text] for word, text in described.meanings.items()
    ]
    return table(["Flag", "Meaning"], rows)


def models():
    def row(model):
        needs = sorted({name for names in model.needs.values() for name in names})
        needs = dict.fromkeys(re.sub(r"_[uvw]$", "", name).replace("_", " ") for name in needs)
        aliases = sorted(set(model.same_shape_as.values()))
        fitted = ["itself"] * bool(model.shapes) + ["by depth"] * model.fits_depth
        fitted += [f"as `{name}`" for name in aliases]
        components = ", ".join(model.components)
        return [
            f"`{model.name}`",
            model.source,
            components,
            ", ".join(needs),
            ", ".join(fitted),
            model.validity,
        ]

    headings = ["Model", "Source", "Of", "Predicted from", "Fitted", "Made for"]
    return table(headings, [row(spectral_models()[name]) for name in BUILT_IN_MODELS])


def option_row(option):
    names = ", ".join(f"`{name}`" for name in option.opts + option.secondary_opts)
    default = option.show_default if isinstance(option.show_default, str) else option.default
    is_blank = default is None or isinstance(default, bool)
    return [
        f"{names} {option.metavar or ''}".strip(),
        "required" if option.required else "" if is_blank else str(default),
        re.sub(r"(?<!`)--[a-z-]+", r"`\g<0>`", option.help),
    ]


def commands(command, name="mastflow"):
    """A section on the command, and one on each below it."""
    arguments, rows = [], []
    for one in command.params:
        if one.opts[0].startswith("-"):
            rows.append(option_row(one))
        else:
            arguments.append(one.metavar or one.name.upper())
    text = f"## {name}\n\n"
    text += f"`{name} {' '.join(arguments)}`: " if arguments else ""
    text += f"{command.help}\n\n"
    text += table(["Option", "Default", "Meaning"], rows) + "\n" if rows else ""
    for word, below in getattr(command, "commands", {}).items():
        text += commands(below, f"{name} {word}")
    return text


def instruments():
    rows = [
        [
            f"`{name}`",
            f"{preset.path_length:g}",
            f"{preset.path_elevation}°" if preset.path_elevation else "",
            preset.sampling or "unknown",
            preset.source,
        ]
        for name, preset in PRESETS.items()
    ]
    return table(["Instrument", "Path, m", "Angle", "Sampling", "Source"], rows)


def sections():
    shared = (DatasetKeys, ReadOptions)
    unlisted = sonic.SUPPORT_VARIABLES | sonic.POOLED_VARIABLES | sonic.CURVE_VARIABLES | sonic.AXES
    return {
        "site keys": keys(Site),
        "shared processing": keys(SharedProcessing),
        "sonic processing": keys(SonicProcessing, without=[SharedProcessing]),
        "mast processing": keys(MastProcessing, without=[SharedProcessing]),
        "dataset keys": keys(*shared),
        "sonic keys": keys(SonicDataset, without=shared),
        "diagnostic keys": keys(DiagnosticRule),
        "change keys": keys(Change),
        "mast keys": keys(MastDataset, without=shared),
        "channel keys": keys(Channel),
        "correction keys": keys(Correction),
        "clock keys": keys(ClockOffset),
        "model keys": keys(OwnModel),
        "turbine keys": keys(Turbine),
        "uncertainty keys": keys(Uncertainties),
        "commands": commands(typer.main.get_command(app)),
        "models": models(),
        "instruments": instruments(),
        "block flags": flags(sonic.FLAGS, sonic.UNFIT_FOR_POOLING),
        "record flags": flags(mast_flags.FLAGS),
        "sensor flags": flags(mast_flags.SENSOR_FLAGS),
        "sonic tables": tables(
            sonic_tables.TABLES | pooled.TABLES | levels.TABLES | {"inputs": sonic_tables.INPUTS}
        ),
        "sonic variables": variables(unlisted),
        "tower tables": tables(levels.TOWER_TABLES),
        "coherence tables": tables(sonic_tables.COHERENCE_TABLES),
        "mast tables": tables(mast.TABLES),
        "mast variables": variables(mast_series.VARIABLES),
        "comparison tables": tables(comparison.TABLES),
    }


def pages():
    """Each page as it should be."""
    made = sections()
    return {
        path: MARKED.sub(
            lambda found: found[1] + made[found[2]] + found[3], path.read_text("utf-8")
        )
        for path in sorted(DOCS.glob("*.md"))
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
