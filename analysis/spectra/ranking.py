"""Ranking models by their errors on the blocks that they have in common."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Mask

FEWEST_BLOCKS = 6  # below this a bootstrap says nothing
_CONTENDER_SHARE = 0.75
_RESAMPLES = 1000
_MOST_RUNS = 200


@dataclass(frozen=True)
class Standing:
    """A model against the best one, on the `blocks` that both apply to.

    `rank` is None for a model that applies to too few blocks to contend. `behind` is its error
    less the best one's; `low` and `high` bound that at 95 %, and are NaN with too few blocks.
    """

    model: int
    rank: int | None
    blocks: Mask
    error: float
    behind: float
    low: float
    high: float


def pooled_rmse(rmse: Floats, bins: Floats, parameters: int = 0) -> float:
    """The RMSE over all bins of all blocks, each block giving up a bin for each free parameter."""
    return float(np.sqrt(np.sum(rmse**2 * bins) / np.sum(bins - parameters)))


def rank_models(rmse: Floats, bins: Floats, parameters: list[int]) -> list[Standing]:
    """Standings, best first, from `rmse` of shape (models, blocks), NaN where not scored.

    Models that apply to at least three quarters as many blocks as any other contend, on the blocks
    that they have in common. The others are set against the winner, each on its own blocks.
    """
    applies = np.isfinite(rmse)
    counts = applies.sum(axis=1)
    if not counts.any():
        return []
    contends = counts >= _CONTENDER_SHARE * counts.max()
    if not applies[contends].all(axis=0).any():
        contends = applies[:, applies[np.argmax(counts)]].all(axis=1)
    common = applies[contends].all(axis=0)
    contenders = np.flatnonzero(contends).tolist()
    squares, freedom = _run_sums(rmse, bins, parameters, contenders, common)
    errors = np.round(np.sqrt(squares.sum(axis=1) / freedom.sum(axis=1)), 6)
    order = np.argsort(errors, kind="stable").tolist()
    standings = []
    for row in order:
        pair, rank = [row, order[0]], 1 + int(np.sum(errors < errors[row]))
        standings.append(_standing(contenders[row], rank, common, squares[pair], freedom[pair]))
    best = contenders[order[0]]
    for other in np.flatnonzero(~contends).tolist():
        shared = applies[other] & applies[best]
        if shared.any():
            sums = _run_sums(rmse, bins, parameters, [other, best], shared)
            standings.append(_standing(other, None, shared, *sums))
    return standings


def rank_within_groups(
    rmse: Floats, bins: Floats, parameters: list[int], overall: list[Standing], groups: list[str]
) -> dict[int, Standing]:
    """Each model's standing among those with the same name in `groups`, by the model's index.

    `overall` is the result of `rank_models`. Each model keeps the blocks that it has there, so the
    two rankings never disagree about the order of two contenders.
    """
    standings = {}
    for name in dict.fromkeys(groups):
        members = [place for place in overall if groups[place.model] == name]
        if len(members) == len(overall):
            return {place.model: place for place in overall}
        # Those that apply to too few blocks are ranked only in a group that has no contender.
        members = [place for place in members if place.rank] or members
        if not members:
            continue
        errors = np.array([np.where(x.blocks, rmse[x.model], np.nan) for x in members])
        for place in rank_models(errors, bins, [parameters[x.model] for x in members]):
            model = members[place.model].model
            standings[model] = replace(place, model=model)
    return standings


def _run_sums(
    rmse: Floats, bins: Floats, parameters: list[int], models: list[int], blocks: Mask
) -> tuple[Floats, Floats]:
    """The squared errors and the degrees of freedom of these models, on (models, runs).

    A run is some consecutive blocks. The bootstrap draws runs, as neighbours share their weather.
    """
    count, bins = int(blocks.sum()), bins[blocks]
    runs = min(max(round(count ** (2 / 3)), FEWEST_BLOCKS), _MOST_RUNS, count)
    starts = np.arange(runs) * count // runs
    squares = [np.add.reduceat(rmse[model][blocks] ** 2 * bins, starts) for model in models]
    given_up = np.outer(np.take(parameters, models), np.diff(starts, append=count))
    return np.array(squares), np.add.reduceat(bins, starts) - given_up


def _standing(
    model: int, rank: int | None, blocks: Mask, squares: Floats, freedom: Floats
) -> Standing:
    """`squares` and `freedom` hold the run sums of the model, and then those of the best one."""
    own, winning = np.sqrt(squares.sum(axis=1) / freedom.sum(axis=1))
    runs = squares.shape[1]
    if runs < FEWEST_BLOCKS:
        return Standing(model, rank, blocks, own, own - winning, np.nan, np.nan)
    resampled = np.sqrt((squares @ _draws(runs)) / (freedom @ _draws(runs)))
    differences = np.sort(resampled[0] - resampled[1])
    tail = _RESAMPLES // 40
    return Standing(
        model, rank, blocks, own, own - winning, differences[tail], differences[-1 - tail]
    )


@lru_cache(maxsize=8)
def _draws(runs: int) -> Floats:
    """How often each run is drawn in each resample; seeded, so that tables repeat."""
    counts = np.random.default_rng(0).multinomial(runs, np.full(runs, 1 / runs), _RESAMPLES)
    return counts.T.astype(float)
