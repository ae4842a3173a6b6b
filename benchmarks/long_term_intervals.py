"""How often the long-term mean's 95 % interval holds the truth, and the step test finds a step.

Run `python benchmarks/long_term_intervals.py wind.data.gz`. That file holds the daily means, in
knots, of 12 Irish stations from 1961 to 1978 (Haslett and Raftery 1989). Each year of each station
is a campaign, whose truth is the station's own mean of all 18 years.
"""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

from mastflow.analysis.mast.homogeneity import find_step
from mastflow.pipeline.products import Products
from mastflow.pipeline.settings.mast import MastDataset
from mastflow.pipeline.site.long_term import correct_to_long_term, recommended
from mastflow.pipeline.site.reference_steps import OWN_CHANCE
from mastflow.pipeline.site.wind_series import stored_series

KNOT = 0.514444  # m/s
OF_DAILY_RECORDS = "24-hour means"  # every campaign draws this warning, which is not of the mean


def read_stations(path: str) -> pd.DataFrame:
    table = pd.read_csv(path, sep=r"\s+")
    days = pd.to_datetime({"year": 1900 + table["Yr"], "month": table["Mo"], "day": table["Dy"]})
    return KNOT * table.drop(columns=["Yr", "Mo", "Dy"]).set_axis(days)


def as_results(speed: pd.Series) -> Products:
    variables = {"speed": (("level", "time"), [speed]), "interval": 86_400, "utc_offset": 0}
    return Products(xr.Dataset(variables, {"time": speed.index}))


def campaigns(stations: pd.DataFrame) -> Iterator[dict[str, object]]:
    """Against each station with r² over 0.7 in that year, and against the best three together."""
    series = {name: stored_series(as_results(speed)) for name, speed in stations.items()}
    months = stations.resample("MS").mean()
    has_step = {name: find_step(own.to_numpy()).chance < OWN_CHANCE for name, own in months.items()}
    print("stations with a step:", sum(has_step.values()))
    for _, year in stations.groupby(stations.index.year):
        for site, r in year.corr().items():
            r_squared = r.drop(site).sort_values(ascending=False) ** 2
            good = list(r_squared.index[r_squared > 0.7])
            several = [good[:3]] if len(good) >= 3 else []
            for names in [*([name] for name in good), *several]:
                dataset = MastDataset(name=site, files="*", reference=names)
                references = {name: series[name] for name in names}
                added, _ = correct_to_long_term(as_results(year[site]), references, dataset)
                row, truth = recommended(added.tables["long_term"]).iloc[0], stations[site].mean()
                yield {
                    "references": len(names),
                    "warned": any(OF_DAILY_RECORDS not in text for text in added.warnings),
                    "site_has_step": has_step[site],
                    "error": row["mean_speed"] / truth - 1,
                    "stated": row["mean_speed_error"] / truth,
                    "uncorrected": year[site].mean() / truth - 1,
                }


def print_coverage(stations: pd.DataFrame) -> None:
    print("references, campaigns, number; RMS % of error, stated error, uncorrected; % held")
    for count, rows in pd.DataFrame(campaigns(stations)).groupby("references"):
        warned = rows["warned"]
        kinds = {"all": rows, "warned": rows[warned], "no warning": rows[~warned]}
        kinds["nor a step at the site"] = rows[~warned & ~rows["site_has_step"]]
        for name, own in kinds.items():
            rms = 100 * np.sqrt((own[["error", "stated", "uncorrected"]] ** 2).mean())
            held = 100 * (own["error"].abs() < 1.96 * own["stated"]).mean()
            print(f"{count} {name:<23}{len(own):5}", *rms.round(1), f"{held:.0f}", sep="\t")


def print_steps_found() -> None:
    """In 20 years of months that scatter by 13 % and correlate by 0.15, as a reanalysis's do."""
    noise = np.random.default_rng(0).normal(0, 0.13, (2000, 240))
    months = np.exp(lfilter([np.sqrt(1 - 0.15**2)], [1, -0.15], noise))
    print("step, years after it; % found")
    for size, years in ((0, 10), (0.04, 10), (0.08, 10), (0.08, 3)):
        factor = np.where(np.arange(240) >= 240 - 12 * years, 1 + size, 1)
        found = [find_step(one * factor).chance < OWN_CHANCE for one in months]
        print(size, years, f"{100 * np.mean(found):.0f}", sep="\t")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print_coverage(read_stations(sys.argv[1]))
    print_steps_found()
