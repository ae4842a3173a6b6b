"""Both stages of the work on a dataset's blocks, as one unit."""

from .reduce import reduce_unit
from .score import score_blocks
from .work import Outcome, Work


def process_blocks(work: Work) -> Outcome:
    outcome = reduce_unit(work)
    outcome.rows = score_blocks(outcome.rows, work.feeds[0].dataset, work.site, work.models)
    return outcome
