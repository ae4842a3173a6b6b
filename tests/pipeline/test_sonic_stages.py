"""Reducing and scoring: what each stage depends on, and the rows that pass between them."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from mastflow.analysis.models.registry import CORE_MODELS, spectral_models
from mastflow.analysis.spectra.scoring import FitKey
from mastflow.ingest.options import FastOptions
from mastflow.pipeline.rows import Rows, join
from mastflow.pipeline.run import format_1, sonic_stages
from mastflow.pipeline.settings.common import Site
from mastflow.pipeline.settings.site_file import build_site
from mastflow.pipeline.settings.sonic import SonicDataset, SonicProcessing
from mastflow.pipeline.sonic.score import score_blocks
from mastflow.pipeline.store.index import StoredUnit
from mastflow.pipeline.store.unit_file import UnitDescription, read_content, write_unit


def settings(site=None, processing=None, **own):
    sonic = {"name": "a", "files": "*", "height": 10, "processing": processing or {}, **own}
    checked = build_site({"site": site or {}, "sonic": [sonic]}, Path(), "test")
    return checked.datasets[0], checked.site


def stages_made_due(**changes):
    stages = {"reduce": sonic_stages.reduce_settings, "score": sonic_stages.score_settings}
    return {
        name for name, of in stages.items() if of(*settings()).id != of(*settings(**changes)).id
    }


def test_every_key_is_given_to_a_stage_or_to_none():
    known = {*Site.model_fields, *SonicProcessing.model_fields, *SonicDataset.model_fields}
    named = sonic_stages.REDUCE_KEYS | sonic_stages.SCORE_KEYS | sonic_stages.OTHER_KEYS
    unnamed = known - named - {*FastOptions.model_fields, "processing"}
    assert not unnamed, "name these in pipeline/sonic/keys.py"


@pytest.mark.parametrize(
    ("changes", "stages"),
    [
        ({"site": {"longitude": 5, "name": "North"}}, set()),
        ({"site": {"latitude": 50}}, {"score"}),
        ({"processing": {"models": ["solari"]}}, {"score"}),
        ({"processing": {"despike": "none"}}, {"reduce"}),
        ({"processing": {"despike": "mad"}}, set()),
        ({"path_length": 0.1, "sampling": "point", "height": 12, "x_azimuth": 30}, {"score"}),
        ({"processing": {"path_correction": True, "sweeping_correction": False}}, {"score"}),
        ({"processing": {"keep_flagged": ["low_wind"]}}, set()),
        ({"instrument": "csat3"}, {"reduce", "score"}),
        ({"timezone": "+01:00"}, {"reduce"}),
    ],
)
def test_a_key_makes_due_only_the_stage_that_uses_it(changes, stages):
    assert stages_made_due(**changes) == stages


def test_rows_refuse_a_name_that_they_do_not_know():
    rows = Rows.of([{"wind_speed": 5.0}, {}])
    assert np.isnan(rows["wind_speed"][1])
    with pytest.raises(KeyError, match="wind_sped"):
        rows["wind_sped"]


def test_fits_keep_their_keys_through_the_store(tmp_path):
    kaimal, simiu = FitKey("u", "kaimal", "fitted"), FitKey("u", "simiu", "predicted")
    for number, key in enumerate((simiu, kaimal)):
        rows = Rows(1, labels={"score": [key]})
        rows.put("rmse", [[number + 1.0]], "score")
        write_unit(
            tmp_path / f"{number}.npz",
            UnitDescription(StoredUnit("", "", "derived")),
            rows.packed(),
        )
    joined = join(Rows.unpacked(*read_content(tmp_path / f"{number}.npz")) for number in range(2))
    assert [key.model for key in joined.labels["score"]] == ["kaimal", "simiu"]
    np.testing.assert_array_equal(joined["rmse"], [[np.nan, 1], [2, np.nan]])


@pytest.fixture(scope="module")
def format_1_blocks(tmp_path_factory):
    """A sonic's rows as the release of format 1 stored them, and their settings."""
    folder = tmp_path_factory.mktemp("format_1")
    with zipfile.ZipFile(Path(__file__).parents[1] / "fixtures/store-format-1.zip") as archive:
        archive.extractall(folder)
    store = folder / "results/_store/low"
    index = json.loads((store / "index.json").read_text())
    with np.load(min(store.glob("blocks-*.npz"))) as arrays:
        rows = Rows.unpacked(json.loads(arrays["header"].tobytes()), arrays)
    return rows, index["settings"][rows["settings_id"][0]]


def scored_anew(rows, stored, **keys):
    models = [spectral_models()[name] for name in CORE_MODELS]
    dataset, site = settings(height=stored["height"], **keys)
    return score_blocks(format_1.reduced_rows(rows, stored), dataset, site, models)


def test_format_1_gives_its_uncorrected_rate_again_from_the_structure_function_it_kept(
    format_1_blocks,
):
    rows, stored = format_1_blocks
    anew = scored_anew(rows, stored, path_length=stored["path_length"])
    before = rows["dissipation"] / rows["dissipation_correction"]
    factors = anew["dissipation_correction"] * anew["dissipation_instrument_factor"]
    assert np.isfinite(before).any()
    np.testing.assert_allclose(
        anew["dissipation"] * anew["sweeping_factor"] / factors, before, 0.04
    )
    np.testing.assert_array_equal(anew["dissipation_third_order"], rows["dissipation_third_order"])


def test_format_1s_path_correction_is_undone_so_that_no_loss_counts_twice(format_1_blocks):
    rows, stored = format_1_blocks
    corrected = rows.copy()
    reach = np.minimum(rows["bin_frequency"] * 0.3 / rows["wind_speed"][:, None], 0.5)
    corrected.put("spectrum_u", rows["spectrum_u"] / np.sinc(reach) ** 2)
    with_key = stored | {
        "path_length": 0.3,
        "processing": stored["processing"] | {"path_correction": True},
    }
    np.testing.assert_allclose(
        scored_anew(corrected, with_key, path_length=0.3)["dissipation_spectral"],
        scored_anew(rows, stored, path_length=0.3)["dissipation_spectral"],
        rtol=1e-3,
    )
