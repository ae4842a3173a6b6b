"""A long mast's series is thinned without losing its extremes."""

import numpy as np

from mastflow.pipeline.report.mast.series import TimeGrid

NAN = np.nan


def test_a_group_of_records_gives_its_lowest_and_highest_value_and_a_gap_stays_one():
    grid = TimeGrid(0, 600_000, 4, np.array([0, 0, 0, 0, 2, 2, 3]))
    values = np.array([5, 9, 2, NAN, 7, 6, NAN])
    np.testing.assert_array_equal(grid.points(values, False), [2, 9, NAN, NAN, 6, 7, NAN, NAN])
    assert grid.series(False)["step"] == 1_200_000  # two points to 40 minutes


def test_a_group_of_directions_gives_its_first():
    grid = TimeGrid(0, 600_000, 3, np.array([0, 0, 0, 1]))
    points = grid.points(np.array([NAN, 359, 1, 180]), True)
    np.testing.assert_array_equal(points, [359, NAN, 180, NAN])
