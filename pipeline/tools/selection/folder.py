"""Writing a results folder that holds a part of a record, and that no run may add to."""

import json
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ....ingest.facts import open_facts, plain_notes
from ...errors import MastflowError
from ...products import Products
from ...report.results import DESCRIBED
from ...report.site_page import write_site_report
from ...run.result import RunResult
from ...run.site_tables import site_tables
from ...store.atomic import explaining_faults, move, remove, write_text
from ...store.csv_tables import write_csv
from ...store.layout import RESULTS, SELECTION
from ...store.products import write_products


def description_of(folder: Path) -> dict[str, Any]:
    """What a selection says of itself; nothing for any other folder."""
    try:
        return dict(json.loads((folder / SELECTION).read_bytes()))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, TypeError):
        raise MastflowError(f"{folder / SELECTION}: it cannot be read; remove the folder") from None


def check_free(out: Path) -> None:
    """A selection may take the place of an earlier one, and of nothing else."""
    if out.exists() and not (out.is_dir() and (description_of(out) or not any(out.iterdir()))):
        raise MastflowError(f"{out}: it is neither empty nor a selection. Choose another --out.")


@contextmanager
def selection_folder(out: Path, description: Mapping[str, Any], report: bool) -> Iterator[Path]:
    """Yield a folder for the datasets. With the site's tables and report, it then becomes `out`.

    After an error, `out` is as it was.
    """
    check_free(out)
    with explaining_faults(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".selection-", dir=out.parent)
    with scratch:
        draft = Path(scratch.name)
        yield draft
        for name, table in site_tables(draft).items():
            write_csv(draft / f"{name}.csv", table)
        if report:
            write_site_report(draft)
        files = sorted(path.relative_to(draft) for path in draft.rglob("*") if path.is_file())
        _remove_earlier(out)
        listed = {**description, "files": [file.as_posix() for file in files]}
        write_text(out / SELECTION, json.dumps(listed, indent=1, ensure_ascii=False))
        for file in files:
            move(draft / file, out / file)


def _remove_earlier(out: Path) -> None:
    """Only the files that a selection wrote go: the user may keep figures beside them."""
    for name in description_of(out).get("files", []):
        path = out / name
        if out in path.resolve().parents:
            remove(path)
            if path.parent != out:
                with suppress(OSError):  # it is not yet empty
                    path.parent.rmdir()


def write_dataset(
    folder: Path,
    products: Products,
    inputs: pd.DataFrame,
    attributes: Mapping[str, Any],
    result: RunResult,
) -> None:
    """Write a dataset's files, and enter it in `result` with its assumptions and warnings.

    The `assumptions` of `attributes` are those about the files, and the analysis adds its own.
    """
    assumptions = str(attributes.get("assumptions", "")).splitlines()
    doubts: list[str] = []
    for fact in open_facts((*products.notes, *products.warnings)):
        (doubts if fact.is_doubt else assumptions).append(str(fact))
    products = replace(
        products,
        tables=products.tables | {"inputs": inputs},
        notes=plain_notes(products.notes),
        warnings=tuple(dict.fromkeys([*doubts, *plain_notes(products.warnings)])),
    )
    name, assumptions = attributes["dataset"], list(dict.fromkeys(assumptions))
    attributes = {**attributes, "assumptions": "\n".join(assumptions)}
    path = folder / name / RESULTS
    write_products(path, products, DESCRIBED[attributes["kind"]], attributes)
    result.datasets.append(name)
    result.assumptions[name] = assumptions
    result.warnings += [f"{name}: {text}" for text in products.warnings]
