"""Gross energy, its uncertainties and the exchange form, on winds whose answer is known."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from mastflow.analysis.mast import energy
from mastflow.analysis.mast.energy import PowerCurve
from mastflow.pipeline.mast.analyse import analyse_mast
from mastflow.pipeline.settings.common import Site
from mastflow.pipeline.settings.mast import MastDataset
from mastflow.pipeline.settings.turbine import Turbine
from mastflow.pipeline.site.hand_over import with_hand_over
from mastflow.pipeline.site.wind_series import stored_series
from support.mast import column, cup, one_row, record, thermometer, vane, weather

KNOTS = np.arange(0, 25.5, 0.5)
CURVE = PowerCurve(KNOTS, 3000 * np.clip((KNOTS**3 - 27) / (12**3 - 27), 0, 1))
TIME = pd.date_range("2011-01-01", "2021-12-31 23:00", freq="h")
SPEED, DIRECTION = (pd.Series(values, TIME) for values in weather(TIME.size, memory=20))
U, D = SPEED["2021"].to_numpy(), DIRECTION["2021"].to_numpy()
SIGMA = U * np.random.default_rng(1).uniform(0.08, 0.16, U.size)


def megawatt_hours(speed):
    return np.interp(speed, CURVE.speed, CURVE.power, right=0).mean() * 8.766


def handed_over(*columns, height=80, reference=None, **keys):
    dataset = MastDataset(name="mast", files="*", processing={"screening": "none"})
    records = {"file": record(*columns, start="2021-01-01", interval=3600.0)}
    results = analyse_mast(records, dataset, Site(latitude=52), [height])
    references = {}
    if reference is not None:
        seconds = (reference.index[1] - reference.index[0]).total_seconds()
        theirs = record(cup(50, reference), start="2011-01-01", interval=seconds)
        references["ref"] = stored_series(analyse_mast({"file": theirs}, dataset, Site()))
    turbine = Turbine(name="t", power_curve="curve.csv", hub_height=height, **keys)
    return with_hand_over(results, dataset, references, [(turbine, CURVE)])


def form_of(products):
    return json.loads(products.files["iec_61400_15_1.json"])


def terms_of(products):
    return products.tables["energy_uncertainties"].set_index("term")


def test_the_energy_of_a_rayleigh_wind_is_its_integral():
    wind = stats.weibull_min(2, scale=8.5)
    speeds, weights = wind.ppf((np.arange(20_000) + 0.5) / 20_000), np.ones(20_000)
    fine = np.linspace(0, 25, 5001)
    integral = integrate.trapezoid(np.interp(fine, KNOTS, CURVE.power) * wind.pdf(fine), fine)
    assert energy.yearly_energy(CURVE, speeds, weights) == pytest.approx(8.766 * integral, rel=1e-3)
    cubic = PowerCurve(np.linspace(0, 60, 6001), np.linspace(0, 60, 6001) ** 3)
    assert energy.sensitivity(cubic, speeds, weights) == pytest.approx(3, rel=1e-3)


def test_p90_follows_from_the_uncertainties_that_are_given():
    given = {"cup": 0.03, "shear": 0.01, "correction": 0.02, "yearly": 0.05}
    products = handed_over(cup(80, U), uncertainties=given)
    table = products.tables["energy"].set_index("years")
    assert table["p50"].tolist() == pytest.approx([megawatt_hours(U)] * 3, rel=1e-3)
    sensitivity = np.log(megawatt_hours(1.01 * U) / megawatt_hours(0.99 * U)) / 0.02
    for years in (1, 10, 20):
        sigma = sensitivity * np.sqrt(0.03**2 + 0.01**2 + 0.02**2 + 0.05**2 / years)
        p90 = stats.norm(megawatt_hours(U), sigma * megawatt_hours(U)).ppf(0.1)
        assert table["p90"][years] == pytest.approx(p90, rel=2e-3)
    assert set(terms_of(products)["origin"]) == {"given"}


@pytest.mark.parametrize("period", ["h", "D"])
def test_the_energy_is_that_of_the_long_term_from_hourly_or_daily_means(period):
    """Daily means alone would lose the gusts that the cube of the speed lives on."""
    weak_years = SPEED.where(TIME.year == 2021, 0.9 * SPEED)
    products = handed_over(cup(80, 1.1 * U), reference=weak_years.resample(period).mean())
    p50 = one_row(products, "energy", years=1)["p50"]
    assert p50 == pytest.approx(megawatt_hours(1.1 * weak_years), rel=0.015)
    years = weak_years.groupby(TIME.year).mean()
    yearly = terms_of(products).loc["yearly"]
    assert yearly["origin"] == "measured"
    assert yearly["of_speed"] == pytest.approx(years.std() / years.mean(), rel=1e-3)


def test_the_wind_air_and_turbulence_are_carried_to_the_hub():
    celsius = np.where(np.arange(U.size) < 72, -25.0, 5.0)
    products = handed_over(
        *(cup(z, U * (z / 80) ** 0.2) for z in (40, 60, 80)),
        column("S80", "speed_std", 80, SIGMA),
        vane(78, D),
        thermometer(120, celsius),
        column("P", "pressure", 120, np.full(U.size, 85_000.0)),
        height=120,
        manufacturer="Maker",
        model="M-3",
        rotor_diameter=110,
    )
    hub, density = U * 1.5**0.2, 85_000 / (287.05 * (273.15 + celsius))
    p50 = megawatt_hours(hub * (density / 1.225) ** (1 / 3))
    assert one_row(products, "energy", years=1)["p50"] == pytest.approx(p50, rel=2e-3)
    assert terms_of(products)["of_speed"]["shear"] == pytest.approx(0.05 * np.log(1.5))

    form, at_15 = form_of(products), np.abs(hub - 15) < 0.5
    intensity = SIGMA[at_15] / hub[at_15]
    layout = form["Turbine Layout Summary"]["t"]
    assert [layout["TI15"], layout["Sigma I"]] == pytest.approx(
        [intensity.mean(), intensity.std(ddof=1)], rel=1e-3
    )
    assert form["Extreme Ambient TI"]["t"]["Extreme ambient TI"][15] == pytest.approx(
        100 * intensity.max(), rel=1e-3
    )
    west = np.mean(at_15 & (np.abs(D - 270) < 15))
    assert form["WS frequency"]["t"]["WS frequency"][9][15] == pytest.approx(100 * west, rel=0.01)
    assert np.sum(form["WS frequency"]["mast"]["WS number of samples"]) == U.size
    assert form["Shear"]["t"]["Directional shear"] == pytest.approx([0.2] * 12, abs=1e-4)
    air = form["Temperature"]["t"]
    assert air["Days per year with at least 1 hour below -20 deg"] == 3
    assert (air["Number of samples"][15], air["Number of samples"][45]) == (72, U.size - 72)
    assert (layout["Model"], layout["Rated Power"], layout["Rotor Diameter"]) == ("M-3", 3, 110)


def test_a_summers_air_is_not_handed_on_as_the_years():
    summer = np.where(TIME[-U.size :].month.isin([6, 7, 8]), 20.0, np.nan)
    pressure = column("P", "pressure", 80, np.full(U.size, 100_000.0))
    for celsius, density in ((summer, None), (np.full(U.size, 20.0), 1e5 / (287.05 * 293.15))):
        products = handed_over(cup(80, U), thermometer(80, celsius), pressure)
        layout = form_of(products)["Turbine Layout Summary"]["t"]
        assert layout["Air Density"] == (density and pytest.approx(density, rel=1e-3))
        assert any("every season" in text for text in products.warnings) == (density is None)


def test_what_was_not_measured_is_null():
    form = form_of(handed_over(cup(80, U)))
    layout = form["Turbine Layout Summary"]["t"]
    assert layout["Annual Average Wind Speed"] == pytest.approx(U.mean(), rel=1e-3)
    for key in ("V50", "Air Density", "Annual Mean Wind Shear", "TI15", "Inflow Angle", "CCT"):
        assert layout[key] is None
    for section in ("WS frequency", "Ambient Mean TI", "SD TI", "Temperature", "Shear", "CcT"):
        for entry in form[section].values():
            assert {x for values in entry.values() for x in np.ravel(values)} == {None}


def test_part_of_a_year_and_a_hub_out_of_reach_are_told():
    spring = handed_over(cup(80, U[:2000]))
    assert any("Do not hand it on" in text for text in spring.warnings)
    assert form_of(spring)["Turbine Layout Summary"]["t"]["Annual Average Wind Speed"] is None
    higher = handed_over(cup(80, U[:2000]), height=120)
    assert higher.tables["energy"]["p50"].isna().all() and not higher.files
    assert any("No energy for the turbine 't'" in text for text in higher.warnings)
