"""The log law, corrected by what the mast itself shows above the fitted heights.

The slope dU/dln z above the top fitted height is taken as a·slope + b·U_top, from the record's
own slope below. Each group of records (a sector and stability class, say) has its own a and b, by
least squares, drawn toward those of all records so that a rare group cannot stray.
"""

import numpy as np

from ..arrays import Floats, Integers

PRIOR_RECORDS = 30  # the weight of the pooled coefficients in each group
MIN_TRAINING_RECORDS = 500


def calibrated_slopes(
    slope: Floats, top_speed: Floats, slope_above: Floats, group: Integers, fold: Integers
) -> Floats:
    """Each record's slope above, from coefficients that were fitted without its own fold.

    `slope_above` is the measured one, NaN where it is unknown. Groups and folds (months, say) are
    numbered from 0. The result is NaN where the other folds hold fewer than 500 records.
    """
    groups, folds = int(group.max(initial=0)) + 1, int(fold.max(initial=0)) + 1
    known = ~np.isnan(slope_above)
    cell = (fold.astype(np.intp) * groups + group)[known]
    predictors = [slope[known], top_speed[known]]
    # The normal equations of each fold and group: a 2 by 2 matrix, and beside it the right side.
    own = np.empty((folds, groups, 2, 3))
    for row, x in enumerate(predictors):
        for column, y in enumerate([*predictors, slope_above[known]]):
            own[..., row, column] = np.bincount(cell, x * y, folds * groups).reshape(folds, groups)
    others = own.sum(axis=0) - own
    training = known.sum() - np.bincount(fold[known], minlength=folds)
    pooled = others.sum(axis=1) / np.maximum(training, 1)[:, None, None]
    normal = others + PRIOR_RECORDS * pooled[:, None]
    coefficients = (np.linalg.pinv(normal[..., :2]) @ normal[..., 2:])[..., 0]
    coefficients[training < MIN_TRAINING_RECORDS] = np.nan
    a, b = coefficients[fold, group].T
    return np.asarray(a * slope + b * top_speed)
