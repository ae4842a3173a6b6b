import gzip
import runpy
from pathlib import Path

import pandas as pd
import pytest

SAMPLE = Path(__file__).resolve().parents[2] / "sample_data"


@pytest.mark.slow
def test_the_generator_makes_the_committed_sample(tmp_path):
    runpy.run_path(str(SAMPLE / "generate.py"))["main"](tmp_path)
    names = sorted(path.relative_to(tmp_path) for path in tmp_path.glob("*/*.gz"))
    assert names == sorted(path.relative_to(SAMPLE) for path in SAMPLE.glob("*/*.gz"))
    assert sum((SAMPLE / name).stat().st_size for name in names) < 7e6
    for name in names:
        made, kept = (gzip.decompress((x / name).read_bytes()) for x in (tmp_path, SAMPLE))
        # Another platform's arithmetic may tip the rounding of a value now and then.
        same = pd.Series(made.splitlines()) == pd.Series(kept.splitlines())
        assert same.mean() > 0.999, name
