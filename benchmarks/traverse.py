"""What a tunnel's traverse costs, with its report: `python benchmarks/traverse.py FOLDER`.

FOLDER holds files of u, v and w at 1 kHz with four runs each, named by their heights in mm, as
Concordia University's are (see "Credit for the data" in docs/validation.md).
"""

import csv
import glob
import json
import sys
import tempfile
from pathlib import Path

from cost import run

SITE = """[[sonic]]
name = "tunnel"
files = {files}
height_from_name = "{{mm}}.txt"
rate = 1000
runs = 4
instrument = "cobra"
columns = {{ u = 1, v = 2, w = 3 }}
processing = {{ profile_range = [0.02, 0.16] }}
"""


def main(folder: Path) -> None:
    files = json.dumps(f"{glob.escape(folder.resolve().as_posix())}/*.txt*")
    with tempfile.TemporaryDirectory() as scratch:
        site = Path(scratch, "site.toml")
        site.write_text(SITE.format(files=files))
        print(run(site, "--direct", "--workers", 1))
        with Path(scratch, "results/tunnel/level_fit.csv").open() as table:
            for name, value in next(csv.DictReader(table)).items():
                print(f"{name:28}{value}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
