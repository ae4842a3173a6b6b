"""A .tab of counts. The expected shares are the counts that were written, over their sum."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mastflow.ingest.records import UnreadableFile
from support.logger_files import mast, write

BY_SPEED = np.array([30, 120, 200, 150, 60, 12, 1])


def tab(path, counts, line_4):
    rows = [f"{edge} " + " ".join(map(str, row)) for edge, row in enumerate(counts, 1)]
    return write(path, ["title", "55 8 80", f"{counts.shape[1]} 1 0", " ".join(line_4), *rows])


@given(weights=st.lists(st.integers(3, 60), min_size=1, max_size=16), in_per_cent=st.booleans())
def test_counts_give_their_shares(tmp_path_factory, weights, in_per_cent):
    counts = np.outer(BY_SPEED, weights)
    totals = counts.sum(axis=0)
    line_4 = [f"{100 * x / totals.sum():.2f}" if in_per_cent else str(x) for x in totals]
    record = mast(tab(tmp_path_factory.mktemp("tab") / "a.tab", counts, line_4))
    np.testing.assert_allclose(record.frequency_table.shares, counts / counts.sum(), atol=5e-5)


@pytest.mark.parametrize(
    ("weights", "line_4"), [([3, 5], ["1719", "2865"]), ([1000 / 573] * 2, ["50", "50"])]
)
def test_a_table_that_lost_rows_is_not_taken_for_counts(tmp_path, weights, line_4):
    with pytest.raises(UnreadableFile, match="cut or garbled"):
        mast(tab(tmp_path / "a.tab", np.outer(BY_SPEED, weights)[:4], line_4))
