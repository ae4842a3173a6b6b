"""The terminal's lines on the models, from rows that are written out here."""

from mastflow.pipeline.sonic.ranking_text import core_error_lines, shape_lines

FITTED = {"stability_class": "all", "mode": "fitted", "component": "u"}


def test_a_model_that_wins_on_its_fewer_blocks_is_named():
    names = "model", "rank", "n_blocks", "score", "verdict"
    rows = [
        ("kaimal", 1, 40, 0.08, "best"),
        ("hojstrup", None, 12, 0.05, "better"),
        ("olesen_stable", None, 9, 0.07, "undecided"),
    ]
    lines = list(shape_lines([FITTED | dict(zip(names, row, strict=True)) for row in rows]))
    assert lines[2:] == ["     hojstrup does better on the 12 blocks that it applies to"]


def test_an_error_on_fewer_blocks_gets_no_star():
    names = "model", "n_blocks", "rmse", "log_rmse"
    rows = [("kaimal", 40, 0.05, 0.3), ("von_karman", 40, 0.06, 0.2), ("degrazia", 9, 0.01, 0.1)]
    lines = list(core_error_lines([FITTED | dict(zip(names, x, strict=True)) for x in rows], []))
    assert [line.split()[-2:] for line in lines[1:4]] == [
        ["0.050*", "0.300"],
        ["0.060", "0.200*"],
        ["(0.010)", "(0.100)"],
    ]
