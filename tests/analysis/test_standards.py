import numpy as np
import pytest
from pytest import approx

from mastflow.analysis.standards import esdu, iec, national


@pytest.mark.parametrize(
    ("edition", "category", "at_15", "at_5"),
    # I15 is by definition the intensity at 15 m/s; the rest is worked by hand.
    [
        (2, "A", 0.18, 0.30),
        (2, "B", 0.16, 0.24),
        (3, "A", 0.17973, 0.2992),
        (4, "A+", 0.2022, 0.3366),
    ],
)
def test_iec_intensities(edition, category, at_15, at_5):
    intensity = iec.normal_turbulence([15, 5], category, edition) / [15, 5]
    assert intensity == approx([at_15, at_5], rel=1e-4)


def test_category_a_plus_came_with_edition_4():
    with pytest.raises(ValueError, match="no category 'A\\+'"):
        iec.normal_turbulence(10, "A+", 3)


def test_iec_lengths_aloft():
    """Wind Energy Handbook: 170.1 m and 73.5 m in edition 2; 340.2 m since."""
    assert iec.KAIMAL_LENGTHS["u"] * iec.scale_parameter(90, 2) == approx(170.1)
    assert iec.VON_KARMAN_LENGTHS["u"] * iec.scale_parameter(90, 2) == approx(73.5)
    assert iec.KAIMAL_LENGTHS["u"] * iec.scale_parameter(90, 3) == approx(340.2)


def test_esdu_85020_worked_example():
    result = esdu.esdu_85020(20, 10, 0.03, 50)
    assert result.friction_velocity == approx(1.3705, abs=1e-4)
    assert result.sigmas["u"] / 20 == approx(0.1791, abs=1e-4)
    assert [result.scales[x] for x in ("xu", "xv", "xw")] == approx([105.25, 24.98, 8.758], 2e-4)


def test_esdu_85020_is_isotropic_at_the_top_of_the_layer():
    """Isotropy makes a component's scale along its own axis twice that across it."""
    result = esdu.esdu_85020(20, 970, 0.03, 35)
    assert 0.9 < 970 / result.depth < 1
    ratios = {name: scale / result.scales["xu"] for name, scale in result.scales.items()}
    assert ratios == approx({x: 1 if x in ("xu", "yv", "zw") else 0.5 for x in ratios}, rel=2e-3)


@pytest.mark.parametrize("case", [(20, 10, 0.03, 0), (20, 0.02, 0.03, 50), (1, 200, 0.03, 50)])
def test_esdu_85020_gives_nothing_outside_its_range(case):
    assert np.isnan(esdu.esdu_85020(*case).scales["xu"])


def test_esdu_1975():
    aloft, low = esdu.esdu_1975_scales(1200, 1), esdu.esdu_1975_scales(10, 1)
    assert aloft == approx({name: 280 if name == "xu" else 140 for name in aloft})
    assert list(low.values()) == approx([55.87, 24.33, 17.62, 15.35, 11.12, 3.5, 3.5], rel=1e-3)


def test_national_lengths_at_their_reference_heights_and_below():
    assert national.ds472_length([10, 80]) == approx([50, 150])
    assert national.eurocode_1997_length([300, 30], [0.3, 1]) == approx([510, 176.8], rel=1e-3)
    assert national.en1991_length(200, [0.003, 1]) == approx([300, 300])
    assert national.en1991_length([3, 10], 1) == approx([40.31, 40.31], rel=1e-3)
