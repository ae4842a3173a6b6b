"""Small mast, lidar and sodar files, generated in the layouts of real ones."""

from datetime import datetime, timedelta

import numpy as np

from .logger_files import write
from .mast import bearings, wind

ROWS = 150
SPEED = wind(ROWS).round(2)
DIRECTION = (bearings(ROWS) * 4 % 360).round(1)
AVAILABILITY = np.where(np.arange(ROWS) % 3, 100, 40)


def noise(seed, size=0.1):
    return np.random.default_rng(seed).normal(0, size, ROWS)


def lines_of(columns, title=(), clock="Time", mark=",", stamp="%Y-%m-%d %H:%M"):
    """A table of 10-minute rows from 2023-01-13, with a column for each name and its values."""
    cells = [np.broadcast_to(values, ROWS) for values in columns.values()]
    lines = [*title, mark.join([clock, *columns])]
    for row in range(ROWS):
        time = datetime(2023, 1, 13) + timedelta(minutes=10 * row)
        lines.append(mark.join([time.strftime(stamp), *(f"{c[row]:.6g}" for c in cells)]))
    return lines


def saved(folder, columns, name="a.csv", **layout):
    return write(folder / name, lines_of(columns, **layout))


def windcube():
    title = ["HeaderSize=5", "ID System=WLS7-1", "GPS Location=Lat:51.5N, Long:9.25W"]
    columns = {"Int Temp (°C)": 25, "Ext Temp (°C)": 4 + noise(1)}
    for height, availability in ((40, 100), (200, AVAILABILITY)):
        columns[f"{height}m Wind Speed (m/s)"] = np.where(availability < 80, 20 + noise(2), SPEED)
        columns[f"{height}m Wind Direction (°)"] = DIRECTION
        columns[f"{height}m Dopp Spect Broad (m/s)"] = 1.2
        columns[f"{height}m Data Availability (%)"] = availability
    title += ["timezone=UTC+0", "Altitudes (m)=\t40\t200", "*****"]
    return lines_of(columns, title, "Timestamp (end of interval)", "\t", "%Y/%m/%d %H:%M")


def windcube_v1():
    title = [
        "HeaderLength=2",
        "GPS Localisation=51°30'36.0\"N 9°15'0\"E 27m",
        "Altitudes(m)=\t40\t200",
    ]
    columns = {}
    for gate, availability in ((1, 100), (2, AVAILABILITY)):
        columns |= {f"Vhm{gate}": SPEED, f"dVh{gate}": 0.5, f"Azim{gate}": DIRECTION}
        columns |= {f"um{gate}": 1, f"Avail.{gate}": availability}
    return lines_of(columns, title, "Date", "\t")


def zephir():
    title = ["CSV Converter: v1.114,Unit: 1,ZephIR window height above ground: 2.0m"]
    columns = {"Upper Temp. (C)": 39, "Pod Humidity (%)": 17, "Air Temp. (C)": 3 + noise(1)}
    columns |= {"MET Wind Speed (m/s)": SPEED / 2, "Packets in Average at 200m": 36}
    columns["Horizontal Wind Speed (m/s) at 200m"] = np.where(AVAILABILITY < 80, 9998, SPEED)
    columns |= {"Wind Direction (deg) at 200m": DIRECTION, "TI at 200m": 0.1}
    return lines_of(columns, title, "Time and Date")


def triton():
    columns = {"200m Wind Speed": SPEED, "200m Wind Vert": noise(1), "200m Wind Turbulence": 0.1}
    columns["Quality (Station Height 200m)"] = AVAILABILITY + np.arange(ROWS) % -4
    columns["Turbu. Quality (Station Height 200m)"] = np.linspace(0, 100, ROWS).round()
    return lines_of(columns, ["Triton Wind Speed Data"], "Date and Time", ";")


def symphonie():
    title = ["-----Site Information-----", "Latitude\tS 012° 30.000'", "Longitude\tE 045° 15.000'"]
    title += ["Time offset (hrs)\t3", "-----Sensor Information-----"]
    for number, sensor, height, units in (
        (1, "Anem.", "100 ft", "mph"),
        (7, "Vane", "28 m", "deg"),
    ):
        title += [f"Channel #\t{number}", f"Description\t{sensor}", f"Height\t{height}"]
        title += [f"Units\t{units}", ""]
    columns = {"CH1Avg": SPEED, "CH1SD": 1, "CH1Min": 2, "CH4Avg": 0, "CH7Avg": DIRECTION}
    return lines_of(columns, title, "Date & Time Stamp", "\t")


def station_with_a_legend():
    title = ["# Times mark the end of each interval.", "# Anemometer height: 33 ft"]
    title += ["# FH : Mean wind speed (in 0.1 m/s)", "# FX : Highest gust (in 0.1 m/s)"]
    return lines_of({"FH": (10 * SPEED).round(), "FX": (14 * SPEED).round()}, title)
