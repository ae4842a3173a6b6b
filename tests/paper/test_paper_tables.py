"""`mastflow table`: the stored numbers, rounded to their errors, in three formats."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from mastflow.analysis import integral_scale
from mastflow.analysis.turbulence import sampling_errors
from mastflow.pipeline import MastflowError, write_table
from mastflow.pipeline.report.sheet import Sheet
from mastflow.pipeline.tools.paper import table_text

pytestmark = pytest.mark.slow


def made(sample, tmp_path, kind, **options):
    return pd.read_csv(write_table(sample, tmp_path / "t.csv", kind, **options))


def test_the_records_are_the_means_and_medians_of_the_blocks(sample, tmp_path):
    table = made(sample, tmp_path, "records").set_index("dataset")
    assert set(table.index) == {"z10", "z30", "hot_wire", "traverse"}
    assert table.loc["traverse", "height"].is_unique and len(table.loc["traverse"]) == 5
    blocks, row = pd.read_csv(sample / "z10/blocks.csv"), table.loc["z10"]
    for name, value in {
        "wind_speed": blocks["wind_speed"].mean(),
        "variance_u": (blocks["sigma_u"] ** 2).mean(),
        "friction_velocity_squared": (blocks["friction_velocity"] ** 2).mean(),
        "integral_scale_u": blocks["integral_scale_u"].median(),
        "dissipation": blocks["dissipation"].median(),
    }.items():
        assert abs(row[name] - value) <= row[f"{name}_error"] / 20
    assert row["wind_speed_error"] >= blocks["wind_speed"].sem()
    assert row[["n_blocks", "height", "sampling_rate"]].tolist() == [8, 10, 10]
    assert np.isnan(table.loc["hot_wire", "friction_velocity_squared_error"])  # it was given


def test_a_class_keeps_its_own_blocks(sample, tmp_path, caplog):
    table = made(sample, tmp_path, "blocks", stability_class="neutral")
    neutral = pd.read_csv(sample / "z10/blocks.csv").query("stability_class == 'neutral'")
    speeds = table.query("dataset == 'z10'")["wind_speed"]
    np.testing.assert_allclose(speeds, neutral["wind_speed"], atol=0.005)
    assert "hot_wire" not in set(table["dataset"]) and "hot_wire is left out" in caplog.text


@pytest.mark.parametrize(
    ("kind", "stored", "keys", "pairs"),
    [
        ("rmse", "z10/rmse", ["component", "mode", "model"], {"log_rmse": "log_rmse"}),
        ("ranking", "z10/ranking", ["component", "mode", "model"], {"rank": "group_rank"}),
        ("weibull", "mast/weibull", ["height", "method"], {"k": "k", "c": "c"}),
        ("profiles", "mast/profile_ranking", ["model"], {"rmse": "rmse", "nrmse": "nrmse"}),
    ],
)
def test_a_table_holds_the_stored_numbers(sample, tmp_path, kind, stored, keys, pairs):
    table = made(sample, tmp_path, kind, datasets=stored.partition("/")[0]).set_index(keys)
    whole = pd.read_csv(sample / f"{stored}.csv")
    for column in {"stability_class", "sector"} & set(whole):
        whole = whole[whole[column] == "all"]
    whole = whole.set_index(keys)
    assert sorted(table.index) == sorted(whole.index)
    for name, column in pairs.items():
        np.testing.assert_allclose(table[name], whole.loc[table.index, column], rtol=0.05)


def test_a_law_s_prediction_is_that_of_its_mean_profile(sample, tmp_path):
    table = made(sample, tmp_path, "profiles").set_index("model")
    means = pd.read_csv(sample / "mast/mean_profiles.csv")
    means = means.query("height == 80 and stability_class == 'all'").set_index("model")
    for law in ("power", "log", "deaves_harris"):
        expected = means.loc[["measured", law], "mean_speed"].tolist()
        assert table.loc[law, ["measured", "predicted"]].tolist() == pytest.approx(
            expected, abs=0.006
        )


def test_the_sampling_errors_are_the_scatter_of_simulated_records():
    """Against 400 records of a first-order autoregression, each 200 integral scales long."""
    noise = np.random.default_rng(0).normal(size=(2, 400, 2200))
    u, other = (
        signal.lfilter([np.sqrt(1 - step**2)], [1, -step], part)[:, 200:]
        for step, part in zip(np.exp([-1 / 10, -1 / 3]), noise, strict=True)
    )
    scales = 2000 / 10, 2000 / 3
    lengths = [integral_scale(row - row.mean(), rate=1, speed=1) for row in u]
    for found, error, tolerance in (
        (u.mean(axis=1), sampling_errors.error_of_mean(1, scales[0]), 0.1),
        (u.var(axis=1), sampling_errors.error_of_variance(1, scales[0]), 0.1),
        ((u * other).mean(axis=1), sampling_errors.error_of_covariance(0, (1, 1), scales), 0.1),
        (lengths, sampling_errors.error_of_integral_scale(10, scales[0]), 0.25),
        (u.mean(axis=1), np.mean([sampling_errors.error_from_scatter(x[::10]) for x in u]), 0.1),
    ):
        assert error == pytest.approx(np.std(found), rel=tolerance)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (8.57712, 0.0642, "8.577"),
        (8.57712, 0.0996, "8.58"),
        (12345.6, 270, "12350"),
        (-0.0004, 0.13, "0.00"),
        (0.00123456, np.nan, "0.00123"),
        (np.nan, 1, ""),
    ],
)
def test_a_number_ends_at_the_second_digit_of_its_error(value, error, text):
    assert table_text.to_decimals(value, table_text.decimals(value, error)) == text


def test_in_latex_a_group_of_rows_has_a_subheading(sample, tmp_path):
    path = write_table(sample, tmp_path / "t.tex", "ranking", datasets="z10", components="u")
    lines = path.read_text("utf-8").splitlines()
    place = lines.index(r"\addlinespace\multicolumn{8}{l}{\emph{Mode: fitted.}} \\")
    assert lines[place + 1].startswith("1 & Kaimal & 8 & 0.02")


def test_names_stay_text():
    sheet = Sheet(["Dataset", "σu² (m²/s²)"], [[r"[a_b] & 5% \input{x} |$", "−1.0 ± 0.2"]], [0, 1])
    latex = table_text.as_latex("#1", sheet).splitlines()
    assert r"{[}a\_b] \& 5\% \textbackslash{}input\{x\} \textbar{}\$ & $-$1.0 $\pm$ 0.2 \\" in latex
    assert {r"\caption{\#1}", r"\begin{tabular}{lr}", r"Dataset & $\sigma_u^2$ \\"} <= set(latex)
    row = table_text.as_markdown("", sheet).splitlines()[-1]
    assert row == r"| \[a\_b\] \& 5% \\input{x} \|\$ | −1.0 ± 0.2 |"


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [
        ("t.txt", {}, "must end in .tex, .md or .csv"),
        ("t.md", {"kind": "weibul"}, "Did you mean weibull?"),
        ("t.md", {"datasets": "mast"}, "weibull or profiles"),
        ("t.md", {"mode": "fitted"}, "has no modes"),
        ("t.md", {"datasets": "hot_wire", "stability_class": "stable"}, "would be empty"),
    ],
)
def test_refusals_write_nothing(sample, tmp_path, out, options, message):
    with pytest.raises(MastflowError, match=message):
        write_table(sample, tmp_path / out, **options)
    assert not list(tmp_path.iterdir())


def test_a_run_s_own_table_is_not_replaced(sample):
    with pytest.raises(MastflowError, match="a run writes a table of that name"):
        write_table(sample, sample / "rmse.csv", "rmse")
