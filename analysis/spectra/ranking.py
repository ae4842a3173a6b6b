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
    errors = {
        int(model): round(pooled_rmse(rmse[model, common], bins[common], parameters[model]), 6)
        for model in np.flatnonzero(contends)
    }
    order = sorted(errors, key=errors.__getitem__)
    best = order[0]

    def standing(model: int, rank: int | None, blocks: Mask) -> Standing:
        pair = [model, best]
        squares = rmse[pair][:, blocks] ** 2 * bins[blocks]
        freedom = bins[blocks] - np.array(parameters)[pair, None]
        own, winning = np.sqrt(squares.sum(axis=1) / freedom.sum(axis=1))
        interval = _difference_interval(squares, freedom)
        return Standing(model, rank, blocks, own, own - winning, *interval)

    standings = []
    for model in order:
        ahead = sum(error < errors[model] for error in errors.values())
        standings.append(standing(model, 1 + ahead, common))
    for other in np.flatnonzero(~contends).tolist():
        shared = applies[other] & applies[best]
        if shared.any():
            standings.append(standing(other, None, shared))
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


def _difference_interval(squares: Floats, freedom: Floats) -> tuple[float, float]:
    """Resample runs of consecutive blocks, since neighbours share their weather."""
    blocks = squares.shape[1]
    if blocks < FEWEST_BLOCKS:
        return np.nan, np.nan
    runs = min(max(round(blocks ** (2 / 3)), FEWEST_BLOCKS), _MOST_RUNS)
    starts = np.arange(runs) * blocks // runs
    draws = _draws(runs)
    pooled = np.sqrt(
        (np.add.reduceat(squares, starts, axis=1) @ draws)
        / (np.add.reduceat(freedom, starts, axis=1) @ draws)
    )
    differences = np.sort(pooled[0] - pooled[1])
    tail = _RESAMPLES // 40
    return float(differences[tail]), float(differences[-1 - tail])


@lru_cache(maxsize=8)
def _draws(runs: int) -> Floats:
    """How often each run is drawn in each resample; seeded, so that tables repeat."""
    counts = np.random.default_rng(0).multinomial(runs, np.full(runs, 1 / runs), _RESAMPLES)
    return counts.T.astype(float)
