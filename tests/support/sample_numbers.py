"""A digest of every number in the sample's tables, and the versions of the methods that gave it.

After raising a version in pipeline/run/versions.py, record the digest again:

    python tests/support/sample_numbers.py
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from mastflow.pipeline import run_site
from mastflow.pipeline.run.versions import method_versions

ROOT = Path(__file__).resolve().parents[2]
RECORD = ROOT / "tests/fixtures/sample_numbers.json"
TOLERANCE = 1e-4  # of a column's summed size; machines differ in the last digits of a fit


def digest(out):
    """By table and column: the count of numbers, their summed size, and a sum weighted by row."""
    tables = {}
    for path in sorted([*out.glob("*/*.csv"), *out.glob("coherence*.csv")]):
        if path.name == "inputs.csv":
            continue
        columns = {}
        for name, column in pd.read_csv(path).select_dtypes("number").items():
            values = column.to_numpy(float)
            values = values[np.isfinite(values)]
            sums = np.abs(values).sum(), values @ np.cos(np.arange(values.size))
            columns[name] = [values.size, *(float(f"{total:.7g}") for total in sums)]
        tables[path.relative_to(out).as_posix()] = columns
    return tables


def moved_columns(recorded, found):
    """Those that have changed or gone. A new column or table moves nothing."""
    moved = []
    for table, columns in recorded.items():
        for name, (count, *sums) in columns.items():
            now = found.get(table, {}).get(name, [-1, 0, 0])
            margin = TOLERANCE * sums[0] + 1e-9
            if now[0] != count or not np.allclose(now[1:], sums, rtol=0, atol=margin):
                moved.append(f"{table}: {name}")
    return moved


def record(out):
    found = digest(out)
    earlier = json.loads(RECORD.read_text()) if RECORD.exists() else None
    same_versions = earlier and earlier["versions"] == method_versions()
    if same_versions and (moved := moved_columns(earlier["tables"], found)):
        sys.exit(f"Raise a version first, since these have moved: {moved}")
    lines = [f"{json.dumps(name)}: {json.dumps(columns)}" for name, columns in found.items()]
    tables = ",\n".join(lines)
    RECORD.write_text(
        f'{{"versions": {json.dumps(method_versions())}, "tables": {{\n{tables}\n}}}}\n'
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(run_site(ROOT / "sample_data/site.toml", folder, report=False).out)
