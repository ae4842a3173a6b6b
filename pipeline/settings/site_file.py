"""Reading a site file into checked settings."""

import codecs
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ...analysis.models.model import SpectralModel
from ...analysis.models.registry import also_registered, spectral_models
from ...ingest.options import Keys
from ..errors import MastflowError
from .common import Site
from .mast import MastDataset, MastProcessing, one_or_more
from .models import OwnModel
from .mounting import read_heights
from .sonic import SonicDataset, SonicProcessing
from .turbine import Turbine

Dataset = SonicDataset | MastDataset
# A reference stands elsewhere, with other heights, so it takes these only from its own table.
_HEIGHTS_OF_THE_SITE = {"hub_heights", "profile_heights", "richardson_heights"}
_Model = TypeVar("_Model", bound=BaseModel)

Place = tuple[int | str, ...]


class Processing(SonicProcessing, MastProcessing):
    """The [processing] table, of which each dataset takes the keys of its own kind."""


class _Document(Keys):
    site: Site = Site()
    processing: Processing = Processing()
    sonic: tuple[SonicDataset, ...] = ()
    mast: tuple[MastDataset, ...] = ()
    model: tuple[OwnModel, ...] = ()
    turbine: tuple[Turbine, ...] = ()


@dataclass(frozen=True)
class SiteFile:
    """Checked settings. Globs are relative to `folder`; `origin` names the source in messages."""

    origin: str
    folder: Path
    site: Site
    datasets: tuple[Dataset, ...]
    own_models: tuple[SpectralModel, ...] = ()
    turbines: tuple[Turbine, ...] = ()

    @property
    def references(self) -> set[str]:
        """The names of the masts that are another's long-term reference."""
        masts = [dataset for dataset in self.datasets if isinstance(dataset, MastDataset)]
        return {name for mast in masts for name in mast.references}

    def turbines_at(self, mast: str) -> list[Turbine]:
        """Those that name the mast, and unless it is a reference those that name none."""
        wanted = {mast} if mast in self.references else {mast, None}
        return [turbine for turbine in self.turbines if turbine.mast in wanted]

    def models_for(self, dataset: SonicDataset) -> tuple[SpectralModel, ...]:
        """The registered models that the dataset's `models` asks for, and all of this file's."""
        wanted = {name: spectral_models()[name] for name in dataset.processing.model_names}
        return tuple((wanted | {model.name: model for model in self.own_models}).values())

    def select(self, names: Sequence[str]) -> tuple[Dataset, ...]:
        """The datasets named, or all of them."""
        known = [dataset.name for dataset in self.datasets]
        for name in names:
            if name not in known:
                raise MastflowError(
                    f"{self.origin}: no dataset is named {name!r}; it has {', '.join(known)}"
                )
        return tuple(dataset for dataset in self.datasets if not names or dataset.name in names)


def load_site(path: Path, overrides: Mapping[str, Any] | None = None) -> SiteFile:
    """`overrides` are keys of [processing], and win over the datasets' own too."""
    path = path.absolute()
    try:
        document = tomllib.loads(_decode(path.read_bytes()))
    except OSError as error:
        raise MastflowError(
            f"{path}: cannot read the site file: {error.strerror}. `mastflow init PATH` writes one."
        ) from None
    except UnicodeError:
        raise MastflowError(f"{path}: this is not UTF-8 text; save the site file so") from None
    except RecursionError:
        raise MastflowError(f"{path}: its lists or tables are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        hint = (
            ". Write paths with / and not \\" if "\\" in str(error) or "hex" in str(error) else ""
        )
        raise MastflowError(f"{path}: this is not valid TOML: {error}{hint}") from None
    try:
        return build_site(document, path.parent.resolve(), str(path), overrides)
    except RecursionError:
        raise MastflowError(f"{path}: its lists or tables are nested too deeply") from None


def _decode(content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return (
        content.decode("utf-16" if wide else "utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
    )


def build_site(
    document: Mapping[str, Any],
    folder: Path,
    origin: str,
    overrides: Mapping[str, Any] | None = None,
) -> SiteFile:
    """Check the tables of a site file, given as plain data."""
    models = _own_models(document.get("model", []), origin)
    with also_registered(models):  # so that the key `models` may name them
        site_file = _site_file({**document, "model": []}, folder, origin, overrides or {})
    return replace(site_file, own_models=models)


def _own_models(tables: Any, origin: str) -> tuple[SpectralModel, ...]:
    if not isinstance(tables, list):
        raise MastflowError(f"{origin}: begin each model with [[model]], in double brackets")
    models = _checked(_Document, {"model": tables}, origin).model
    names = [model.name for model in models]
    for name in names:
        if names.count(name) > 1:
            raise MastflowError(f"{origin}: two models are named {name!r}; rename one")
    return tuple(model.spectral_model() for model in models)


def _site_file(
    document: Mapping[str, Any], folder: Path, origin: str, overrides: Mapping[str, Any]
) -> SiteFile:
    shared = document.get("processing", {})
    _checked(Processing, overrides, "--set")
    _checked(_Document, {"processing": shared}, origin)
    merged = dict(document)
    for kind, keys in (("sonic", SonicProcessing), ("mast", MastProcessing)):
        tables = document.get(kind, [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise MastflowError(f"{origin}: begin each dataset with [[{kind}]], in double brackets")
        references = []
        for given in (table["reference"] for table in tables if "reference" in table):
            references += given if isinstance(given, list) else [given]
        merged[kind] = []
        for table in tables:
            inherited = set(keys.model_fields)
            if table.get("name") in references:
                inherited -= _HEIGHTS_OF_THE_SITE
            if kind == "sonic" and isinstance(table.get("heights"), str):
                path = folder / Path(table["heights"]).expanduser()
                table = table | {"heights": read_heights(path)}
            merged[kind].append(_with_processing(table, inherited, shared, overrides))
    if not isinstance(document.get("turbine", []), list):
        raise MastflowError(f"{origin}: begin each turbine with [[turbine]], in double brackets")
    checked = _checked(_Document, merged, origin)
    datasets: list[Dataset] = [*checked.sonic, *checked.mast]
    if not datasets:
        raise MastflowError(f"{origin}: it has no dataset; add a [[sonic]] or a [[mast]] table")
    names = [dataset.name.casefold() for dataset in datasets]
    for dataset in datasets:
        if names.count(dataset.name.casefold()) > 1:
            raise MastflowError(f"{origin}: two datasets are named {dataset.name!r}; rename one")
    _check_references(checked.mast, origin)
    _check_turbines(checked.turbine, checked.mast, origin)
    located = tuple(_locate_paths(dataset, folder, origin) for dataset in datasets)
    turbines = tuple(_locate_paths(turbine, folder, origin) for turbine in checked.turbine)
    return SiteFile(origin, folder, checked.site, located, turbines=turbines)


def _check_references(masts: Sequence[MastDataset], origin: str) -> None:
    for mast in masts:
        others = [other.name for other in masts if other is not mast]
        for key in ("reference", "verify_against"):
            for name in one_or_more(getattr(mast, key)):
                if name in others:
                    continue
                choice = f"name one of {', '.join(others)}" if others else "add one for its files"
                raise MastflowError(
                    f"{origin}: the `{key}` of {mast.name!r} is {name!r}, but no other "
                    f"[[mast]] has that name; {choice}"
                )


def _check_turbines(turbines: Sequence[Turbine], masts: Sequence[MastDataset], origin: str) -> None:
    mast_names = [mast.name for mast in masts]
    on_site = set(mast_names) - {name for mast in masts for name in mast.references}
    # The exchange form lists masts and turbines together, by name.
    names = [*mast_names, *(turbine.name for turbine in turbines)]
    for turbine in turbines:
        about = f"{origin}: the turbine {turbine.name!r}"
        if names.count(turbine.name) > 1:
            raise MastflowError(f"{about} has the name of another turbine or a mast; rename it")
        if turbine.mast is None and not on_site:
            raise MastflowError(f"{about} needs a [[mast]] that is no other's reference")
        if turbine.mast not in (None, *mast_names):
            raise MastflowError(f"{about} stands at {turbine.mast!r}, but no [[mast]] is named so")


def parse_overrides(assignments: Sequence[str], option: str = "--set") -> dict[str, Any]:
    """KEY=VALUE pairs, each value read as TOML or else as a bare word."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise MastflowError(f"{option} {assignment}: write it as KEY=VALUE")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            overrides[key.strip()] = text.strip()
    return overrides


def _checked(model: type[_Model], data: Mapping[str, Any], origin: str) -> _Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise MastflowError(f"{origin}: {explain(error, model, data)}") from None


def _with_processing(
    table: dict[str, Any],
    inherited: set[str],
    shared: Mapping[str, Any],
    overrides: Mapping[str, Any],
) -> dict[str, Any]:
    own = table.get("processing", {})
    if not isinstance(own, dict):
        return table
    below, above = (
        {key: value for key, value in layer.items() if key in inherited}
        for layer in (shared, overrides)
    )
    return {**table, "processing": below | own | above}


def _locate_paths(keys: _Model, folder: Path, origin: str) -> _Model:
    located: dict[str, Any] = {}
    for key, value in keys:
        if isinstance(value, Path):
            located[key] = (folder / value.expanduser()).resolve()
            if not located[key].is_file():
                raise MastflowError(f"{origin}: {key}: there is no file {located[key]}")
        elif isinstance(value, BaseModel):
            located[key] = _locate_paths(value, folder, origin)
    return keys.model_copy(update=located)


def explain(error: ValidationError, model: type[BaseModel], data: Mapping[str, Any]) -> str:
    """One line for each key at fault."""
    faults: dict[str, list[str]] = {}
    for fault in error.errors():
        *parents, key = fault["loc"] or ("",)
        if fault["type"] == "extra_forbidden":
            place, words = tuple(parents), _unknown_key(str(key), model, tuple(parents))
        elif fault["type"] == "missing" and isinstance(key, str):
            place, words = tuple(parents), f"the key {key!r} is missing"
        else:
            place = fault["loc"]
            words = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            words = words.replace("a valid tuple", "a list").replace("Tuple should", "it should")
        faults.setdefault(_describe(place, data), []).append(words)
    lines = [
        ": ".join(filter(None, [place, "; ".join(dict.fromkeys(words))]))
        for place, words in faults.items()
    ]
    return lines[0] if len(lines) == 1 else "\n  ".join([f"{len(lines)} faults:", *lines])


def _describe(place: Place, data: Any) -> str:
    """The path to a value, without the labels that Pydantic gives a union's members."""
    steps: list[str] = []
    for step in place:
        if isinstance(data, Mapping) and step in data:
            steps.append(str(step))
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            name = data[step].get("name") if isinstance(data[step], Mapping) else None
            steps[-1] += f" {name!r}" if name else f" no. {step + 1}"
        else:
            break
        data = data[step]
    value = "" if isinstance(data, Mapping) else f" = {data!r}"
    if "://" in value or "fetch_options" in steps:  # it may hold a password
        value = ""
    return ", ".join(steps) + value


def _unknown_key(key: str, model: type[BaseModel], place: Place) -> str:
    table = model
    for step in place:
        if step in table.model_fields:
            table = next(_tables_in(table.model_fields[str(step)].annotation), table)
    for name, field in table.model_fields.items():
        if any(key in inner.model_fields for inner in _tables_in(field.annotation)):
            return f"the key {key!r} belongs under {name!r}"
    nearest = get_close_matches(key.lower(), table.model_fields, n=1, cutoff=0)
    return f"unknown key {key!r}; the nearest valid one is {nearest[0]!r}"


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)
