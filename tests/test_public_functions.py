"""Every public name describes itself, and its example runs."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from mastflow.pipeline import MastflowError, design_values, simulate_wind

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = [import_module(f"mastflow.{name}") for name in ("analysis", "ingest", "pipeline")]
PUBLIC = {name: getattr(package, name) for package in PACKAGES for name in package.__all__}
CALLABLES = {name: x for name, x in PUBLIC.items() if callable(x) and x is not MastflowError}
WITH_EXAMPLES = [name for name, one in CALLABLES.items() if ">>>" in one.__doc__]


@pytest.mark.parametrize("name", CALLABLES)
def test_the_docstring_describes_each_parameter_and_the_result(name):
    text, signature = inspect.getdoc(CALLABLES[name]), inspect.signature(CALLABLES[name])
    section = re.search(r"Parameters\n-+\n(.*?)(\n\n\w+\n---|\Z)", text, re.DOTALL)
    heads = re.findall(r"^\**(\w[\w, ]*?)(?: : .*)?$", section[1] if section else "", re.MULTILINE)
    assert {one for head in heads for one in head.split(", ")} == set(signature.parameters)
    if signature.return_annotation is not None:
        assert "Returns\n-------" in text


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    parser = doctest.DocTestParser()
    example = parser.get_doctest(PUBLIC[name].__doc__, PUBLIC | {"np": np}, name, None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


def test_a_misspelt_or_missing_option_is_a_fault_that_the_user_can_mend():
    with pytest.raises(MastflowError, match="sped"):
        simulate_wind(sped=8)
    with pytest.raises(MastflowError, match="height"):
        design_values(speed=20, roughness=0.03)
