"""A new key or flag needs a test. This finds those that no test so much as sets or looks for."""

import ast
import re
from pathlib import Path
from typing import get_args

import pytest

from mastflow.ingest.options import Keys
from mastflow.pipeline.settings.common import Site
from mastflow.pipeline.settings.mast import MastDataset
from mastflow.pipeline.settings.sonic import SonicDataset
from mastflow.pipeline.settings.turbine import Turbine
from mastflow.pipeline.variables import mast_flags, sonic

# These set keys without looking at what each does, and so do not count.
NOT_COUNTED = {
    Path(__file__).name,
    "test_changed_keys.py",
    "test_site_file.py",
    "test_sonic_stages.py",
}


def keys_in(annotation):
    """The keys of a table, and of the tables within it."""
    keys, inner = set(), get_args(annotation)
    if not inner and isinstance(annotation, type) and issubclass(annotation, Keys):
        keys = set(annotation.model_fields)
        inner = [field.annotation for field in annotation.model_fields.values()]
    return keys.union(*map(keys_in, inner))


def names_in(source):
    """The keys that code sets, as arguments or in a dict or TOML, and the texts that it holds."""
    keys, texts = set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.keyword):
            keys.add(node.arg)
        elif isinstance(node, ast.Dict):
            keys.update(key.value for key in node.keys if isinstance(key, ast.Constant))
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""  # a docstring tests nothing
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            keys.update(re.findall(r"(\w+) = ", node.value))
            texts.add(node.value)
    return keys, texts


@pytest.fixture(scope="module")
def named():
    paths = Path(__file__).parent.rglob("test_*.py")
    sources = [path.read_text("utf-8") for path in paths if path.name not in NOT_COUNTED]
    return names_in("\n".join(sources))


def test_every_key_of_the_site_file_is_set_in_a_test(named):
    keys = keys_in(Site | SonicDataset | MastDataset | Turbine)
    assert {"fetch", "despike", "wake_width", "bad_bits", "earlier_booms", "slope"} <= keys
    assert not keys - named[0], "give each a test in which it changes a result"


def test_every_flag_is_looked_for_in_a_test(named):
    tables = sonic.FLAGS, mast_flags.FLAGS, mast_flags.SENSOR_FLAGS
    flags = {word for table in tables for word in table.meanings}
    assert not flags - named[1], "give each a test that raises it"


def test_a_mention_in_prose_does_not_count():
    keys, texts = names_in(
        '"""fetch = 3"""\nrun("rate = 1", {"year": 1}, sheet="icing")  # low_pass=2'
    )
    assert keys == {"rate", "year", "sheet"}
    assert texts == {"", "rate = 1", "year", "icing"}
