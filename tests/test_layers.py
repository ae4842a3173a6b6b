"""Imports run one way: flows -> pipeline -> ingest, analysis."""

import ast
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PLOTS, PREFECT = {"plotly", "jinja2", "matplotlib"}, {"prefect", "prefect_dask"}
FORBIDDEN = {
    "analysis": {"mastflow.ingest", "mastflow.pipeline", "mastflow.flows"} | PLOTS | PREFECT,
    "ingest": {"mastflow.analysis", "mastflow.pipeline", "mastflow.flows"} | PLOTS | PREFECT,
    "pipeline": {"mastflow.flows"} | PREFECT,
}


def imports(path):
    package = ".".join(["mastflow", *path.relative_to(ROOT).parent.parts])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", FORBIDDEN)
def test_a_package_imports_nothing_from_above_or_beside_it(package):
    found = [(path.name, name) for path in (ROOT / package).rglob("*.py") for name in imports(path)]
    assert found
    prefixes = tuple(f"{name}." for name in FORBIDDEN[package])
    assert [one for one in found if f"{one[1]}.".startswith(prefixes)] == []


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent for top in (*FORBIDDEN, "flows") for path in (ROOT / top).rglob("*.py")}
    assert set(listed) == {".".join(["mastflow", *f.relative_to(ROOT).parts]) for f in folders}
