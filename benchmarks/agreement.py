"""How far a run's numbers lie from another program's on the same records.

python benchmarks/agreement.py RESULTS/NAME/blocks.csv REFERENCE.csv

The reference has mastflow's column names. Rows are matched on `time`, or on a Weibull table's keys.
"""

import sys

import pandas as pd

KEYS = ("time", "height", "sector", "stability_class", "method")

ours, theirs = (pd.read_csv(path, dtype=dict.fromkeys(KEYS, str)) for path in sys.argv[1:3])
keys = [key for key in KEYS if key in theirs]
both = theirs.merge(ours, on=keys, suffixes=("", "_ours"), validate="one_to_one")
print(f"{len(both)} of {len(theirs)} rows matched")
for name in theirs.columns.drop(keys):
    gap = (both[f"{name}_ours"] - both[name]).abs()
    share = 100 * gap / both[name].abs()
    print(
        f"{name:20} median {share.median():.4f} %  largest {share.max():.4f} %, or {gap.max():.2g}"
    )
