"""The count of a fast record's rows, kept batch by batch as they are read."""

from dataclasses import dataclass, field

import numpy as np

from ..row_count import (
    SPEED_LIMIT,
    VERTICAL_SHARE,
    Mask,
    RowCount,
    count_timed_rows,
    total,
    untimed_rows,
)
from ..time.zones import Times
from .channels import Measured


@dataclass
class Tally:
    """`speed_limit`, in m/s, is that beyond which screening will drop a sample."""

    speed_limit: float = SPEED_LIMIT
    count: RowCount = field(default_factory=RowCount)

    def add_untimed(self, garbled: int, no_time: int) -> None:
        if garbled or no_time:
            self.count = total([self.count, untimed_rows(garbled, no_time)])

    def add_samples(self, time: Times | None, measured: Measured, garbled: int = 0) -> None:
        """`garbled` lines are among the samples where the file has no clock."""
        count = count_timed_rows(time, measured.channels["u"], self._faults(measured))
        self.count = total([self.count, count.with_garbled(garbled)])

    def _faults(self, measured: Measured) -> dict[str, Mask]:
        size = measured.channels["u"].size
        beyond = np.zeros(size, bool) if measured.impossible is None else measured.impossible
        missing = np.zeros(size, bool)
        for name, values in measured.channels.items():
            limit = self.speed_limit * (VERTICAL_SHARE if name == "w" else 1)
            # Most batches are sound, which their extremes show at little cost. A NaN fails this.
            if name != "temperature" and not (-limit <= values.min() and values.max() <= limit):
                beyond = beyond | (np.abs(values) > limit)
                missing |= np.isnan(values)
        faults = {"out_of_range": beyond, "missing": missing}
        return faults if measured.faulty is None else {"diagnostic": measured.faulty} | faults
