"""Reducing and scoring: what each stage depends on, and the rows that pass between them."""

from pathlib import Path

import numpy as np
import pytest

from mastflow.analysis.spectra.scoring import FitKey
from mastflow.ingest.options import FastOptions
from mastflow.pipeline.settings.common import Site
from mastflow.pipeline.settings.site_file import build_site
from mastflow.pipeline.settings.sonic import SonicDataset, SonicProcessing
from mastflow.pipeline.sonic import keys
from mastflow.pipeline.store.index import StoredUnit
from mastflow.pipeline.store.rows import Rows, join
from mastflow.pipeline.store.unit_file import Description, read_content, write_unit


def settings(site=None, processing=None, **own):
    sonic = {"name": "a", "files": "*", "height": 10, "processing": processing or {}, **own}
    checked = build_site({"site": site or {}, "sonic": [sonic]}, Path(), "test")
    return checked.datasets[0], checked.site


def stages_made_due(**changes):
    stages = {"reduce": keys.reduce_settings, "score": keys.score_settings}
    return {
        name for name, of in stages.items() if of(*settings()).id != of(*settings(**changes)).id
    }


def test_every_key_is_given_to_a_stage_or_to_none():
    known = {*Site.model_fields, *SonicProcessing.model_fields, *SonicDataset.model_fields}
    named = keys.REDUCE_KEYS | keys.SCORE_KEYS | keys.OTHER_KEYS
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
            tmp_path / f"{number}.npz", Description(StoredUnit("", "", "derived")), rows.packed()
        )
    joined = join(Rows.unpacked(*read_content(tmp_path / f"{number}.npz")) for number in range(2))
    assert [key.model for key in joined.labels["score"]] == ["kaimal", "simiu"]
    np.testing.assert_array_equal(joined["rmse"], [[np.nan, 1], [2, np.nan]])
