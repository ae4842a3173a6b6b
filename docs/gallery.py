"""Remake the gallery's pictures and tables by its own commands: `python docs/gallery.py RESULTS`.

RESULTS is the sample's results folder. The tests run the same commands.
"""

import re
import shlex
import sys
import tempfile
from pathlib import Path

from PIL import Image

from mastflow.flows.cli import app

DOCS = Path(__file__).resolve().parent
PAGE = DOCS / "gallery.md"
MADE = re.compile(r"(<!-- made: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
DPI = 110


def commands():
    """The words of each command after `mastflow`, by the name of the file that it writes."""
    found = {}
    for code in re.findall(r"```sh\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        words = shlex.split(code.replace("\\\n", ""))[1:]
        found[words[-1]] = words
    return found


def make(name, results, folder):
    words = [str(results) if word == "results" else word for word in commands()[name][:-1]]
    resolution = ["--dpi", str(DPI)] if name.endswith(".png") else []
    app([*words, str(folder / name), *resolution], standalone_mode=False)
    return folder / name


def remake(results, folder):
    (DOCS / "gallery").mkdir(exist_ok=True)
    for name in commands():
        path = make(name, results, folder)
        if path.suffix == ".png":  # with a palette, which takes a third of the bytes
            picture = Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
            picture.save(DOCS / "gallery" / name, optimize=True)

    def with_table(found):
        return found[1] + (folder / found[2]).read_text("utf-8") + "\n" + found[3]

    PAGE.write_text(MADE.sub(with_table, PAGE.read_text("utf-8")), "utf-8", newline="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        remake(Path(sys.argv[1]), Path(scratch))
