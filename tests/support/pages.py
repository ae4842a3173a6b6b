"""Reading a page's words and figures without a browser, and small sites to make pages from."""

import base64
import gzip
import html
import json
import re

import numpy as np
import pandas as pd

from support import mast, sonic


def findings(page):
    """Each topic's text, those of several datasets joined."""
    found = {}
    for topic, text in re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", page.read_text("utf-8")):
        topic, text = (html.unescape(x).replace("\u00a0", " ") for x in (topic, text))
        found[topic] = f"{found.get(topic, '')} {text}".strip()
    return found


def text_of(page):
    body = re.search(r"<main>(.*)</main>", page.read_text("utf-8"), re.DOTALL)[1]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def sections(page):
    return re.findall(r"<h3><span>[\d.]+</span> (.*?)</h3>", page.read_text("utf-8"))


def panels(page, title):
    """Those of the first view of the first figure whose title begins so."""
    text = page.read_text("utf-8")
    packed = re.search(r'id="figures">(.*?)<', text)[1]
    titles = re.findall(r"<b>Figure \d+\. (.*?)</b>", text)
    figures = json.loads(gzip.decompress(base64.b64decode(packed)))
    return next(x[0] for name, x in zip(titles, figures, strict=True) if name.startswith(title))


def trace(panel, name):
    return next(one for one in panel["data"] if one["name"] == name)


def sonic_site(folder, table=None, keys="", processing="", name="z10", **options):
    """The results folder of one sonic."""
    sonic.write_toa5(folder / "raw" / "a.dat", sonic.wind(minutes=30) if table is None else table)
    return sonic.run(sonic.write_site(folder, keys, processing, name), **options).out


def mast_table(records=400, seed=0):
    """Speeds on a power law of exponent 0.2."""
    speed = mast.wind(records, seed)
    table = {"time": pd.date_range("2024-05-01", periods=records, freq="10min")}
    table |= {f"U{z}": np.round(speed * (z / 80) ** 0.2, 4) for z in (20, 40, 80)}
    return pd.DataFrame(table | {"D78": mast.bearings(records, seed).round(1)})


def mast_site(folder, table=None, keys="", name="mast", **options):
    """The results folder of one mast. Columns U20 and D78 are a speed and a direction."""
    table = mast_table() if table is None else table
    folder.mkdir(parents=True, exist_ok=True)
    table.to_csv(folder / "mast.csv", index=False)
    kinds = {"U": "speed", "D": "direction"}
    channels = ", ".join(
        f"{{ column = '{column}', kind = '{kinds[column[0]]}'"
        + (f", height = {column[1:]} }}" if column[1:] else " }")
        for column in table.columns[1:]
    )
    (folder / "site.toml").write_text(
        f"[site]\nsilent_after_hours = 0\n[[mast]]\nname = '{name}'\nfiles = 'mast.csv'\n"
        f"channels = [{channels}]\n{keys}\n"
    )
    return sonic.run(folder / "site.toml", **options).out
