"""Publishing a dataset: its pooled results, with their inputs, notes and assumptions."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ...ingest.facts import OpenFact, as_note, open_facts, plain_notes
from ...ingest.row_count import ROW_COUNT, RowCount, loss_warnings
from ..engine import file_remarks
from ..engine.jobs import Executor
from ..engine.silence import latest_believable
from ..progress import NOTE, log
from ..settings.identity import fingerprint
from ..store.aside import Reason
from ..store.layout import RESULTS
from ..store.publishing import Written
from ..variables.variable import TableSpec
from .dataset import DatasetRun
from .versions import version_attributes

if TYPE_CHECKING:  # these are slow to import, and a run with nothing to do needs neither
    from ..products import Products
    from .block_files import BlockFiles


@dataclass(frozen=True)
class Pooled:
    """A dataset's results, ready to be written. `settings` become attributes of results.nc."""

    products: "Products"
    tables: Mapping[str, TableSpec]
    settings: Mapping[str, Any]
    block_files: "BlockFiles | None" = None


@dataclass(frozen=True)
class _Files:
    """What the results say of their raw files. It is gathered once: there may be 100,000."""

    inputs: list[tuple[str, int, int, str]]
    notes: list[str]
    facts: list[OpenFact]
    count: RowCount


def publish(
    run: DatasetRun, pool: Callable[[], Pooled | None], joined: str, executor: Executor
) -> bool:
    """Write the result files if the store has moved on, or remove them if it is empty.

    Args:
        run: The dataset.
        pool: Gives its results, or None if what they need turns out to be lost.
        joined: A fingerprint of what `pool` takes from other datasets.
        executor: Runs the pooling and the writing, as named steps.

    Returns:
        Whether the files were written.
    """
    for note in file_remarks.file_notes(run.index.files.values(), set(run.surveyed or ())):
        log.info("%s: %s", run.name, note, extra=NOTE)
    run.log_replacements()
    own, last = run.pool_mark(), run.results.last
    if not run.selected and last.joined == joined and run.results.is_intact(RESULTS):
        return False
    if run.index.lost and run.context.journal.losses and run.results.is_intact(RESULTS):
        # It may be the last copy of what was lost.
        run.store.copy_aside(run.results.folder / RESULTS, Reason.damaged)
    if own is None:
        # Results stay while the store has what they came from, as when a stage has failed.
        sources = [unit for unit in run.index.all_units() if unit.rows]
        if not (sources and run.scores_due()):
            run.results.withdraw()
        return False
    losses = run.loss_doubts()
    if losses:
        run.stop_if_in_doubt(losses)
    facts = [*run.open_facts(run.index.entries()), *losses]
    files = _Files(_inputs(run), run.file_notes(), facts, run.row_count())
    context = [version_attributes(), run.site.name, _rejected_names(run), files.notes]
    context += [files.count.to_json(), str(run.max_loss)]
    mark = fingerprint(own, joined, files.inputs, context, list(map(str, files.facts)))
    if run.results.is_current(mark):
        run.stop_if_in_doubt(open_facts(last.warnings))
        return False

    def write() -> Written:
        # Pooled tables can be read only once, so a second try at writing pools again.
        pooled = executor.run_here(f"{run.name} pool", pool)
        return _write_results(run, pooled, files) if pooled else Written([])

    run.results.update(mark, partial(executor.run_here, f"{run.name} publish", write), joined)
    return True


def _inputs(run: DatasetRun) -> list[tuple[str, int, int, str]]:
    used = run.used_pieces()
    inputs = set()
    for entry in run.index.entries():
        inputs |= {(entry.name, p.start, p.stop, p.sha256) for p in entry.pieces if p.key in used}
    return sorted(inputs)


def _write_results(run: DatasetRun, pooled: Pooled, raw: _Files) -> Written:
    import pandas as pd

    from ..store.products import write_products
    from ..variables.sonic_tables import INPUTS
    from .pulse import take_pulse
    from .standing import hold_against_standing

    of_analysis = open_facts((*pooled.products.notes, *pooled.products.warnings))
    run.stop_if_in_doubt(of_analysis)
    facts = [*raw.facts, *of_analysis]
    assumptions = [str(fact) for fact in facts if not fact.is_doubt]
    # The analysis's doubts stay typed, so that a later strict run finds them.
    doubts = [as_note(f) if f in of_analysis else str(f) for f in facts if f.is_doubt]
    losses = loss_warnings(raw.count, run.kind == "mast", run.max_loss)
    products = replace(
        pooled.products,
        notes=plain_notes(pooled.products.notes),
        warnings=(*doubts, *losses, *plain_notes(pooled.products.warnings)),
    )
    for note in products.notes:
        log.info("%s: %s", run.name, note, extra=NOTE)
    tables = products.tables | {"inputs": pd.DataFrame(raw.inputs, columns=list(INPUTS.columns))}
    products = replace(products, tables=tables, notes=(*products.notes, *raw.notes))
    as_json = {"rejected_files": _rejected_names(run), **pooled.settings}
    attributes = {
        "title": " ".join(filter(None, [run.site.name, run.name])),
        "site_name": run.site.name,
        "dataset": run.name,
        "kind": run.kind,
        "assumptions": "\n".join(assumptions),
        ROW_COUNT: raw.count.to_json(),
        **version_attributes(),
        **{key: json.dumps(value, ensure_ascii=False) for key, value in as_json.items()},
    }
    described = {**pooled.tables, "inputs": INPUTS}
    hold_against_standing(run, products.dataset, attributes)
    pulse = take_pulse(products.dataset, latest_believable(), run.newest_beyond_results())
    files = write_products(run.results.folder / RESULTS, products, described, attributes)
    if pooled.block_files:
        pooled.block_files.remember()
    rows = products.dataset["flags"].size if "flags" in products.dataset else 0
    return Written(files, products.warnings, rows, assumptions, pulse)


def _rejected_names(run: DatasetRun) -> dict[str, str]:
    entries = sorted(run.index.files.items())
    return {name: "; ".join(entry.faults) for name, entry in entries if entry.faults}
