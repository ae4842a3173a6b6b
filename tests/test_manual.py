"""The manual is held to the code."""

import re
import runpy
import shlex
import shutil
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import typer

from mastflow.flows.cli import app
from mastflow.pipeline.settings.site_file import build_site

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
COMMANDS = typer.main.get_command(app).commands


def examples(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_generated_tables_are_up_to_date():
    fresh = runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]()
    stale = [path.name for path, text in fresh.items() if text != PAGES[path]]
    assert stale == [], "run python docs/generate.py"


def test_the_python_examples_run(tmp_path, monkeypatch):
    skipped = shutil.ignore_patterns("results")
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data", ignore=skipped)
    monkeypatch.chdir(tmp_path)
    for text in PAGES.values():
        exec("\n".join(examples(text, "python")), {})
    assert (tmp_path / "results/example/z10/results.nc").exists()


@pytest.mark.parametrize("package", ["mastflow.analysis", "mastflow.ingest", "mastflow.pipeline"])
def test_the_public_names_are_those_of_the_manual(package):
    table = PAGES[ROOT / "docs/python.md"].partition(f"| In `{package}` |")[2].partition("\n\n")[0]
    first_cells = "".join(re.findall(r"^\| (.*?) \|", table, re.MULTILINE))
    module = import_module(package)
    assert sorted(re.findall(r"`(\w+)", first_cells)) == sorted(module.__all__)
    assert all(getattr(module, name) is not None for name in module.__all__)


def test_site_files_in_the_manual_are_valid(tmp_path):
    documents = [code for text in PAGES.values() for code in examples(text, "toml") if "[[" in code]
    assert documents
    for code in documents:
        for name in re.findall(r'(?:exclusions|description) = "(.*?)"', code):
            (tmp_path / name).touch()
        assert build_site(tomllib.loads(code), tmp_path, "the manual").datasets


def test_commands_in_the_manual_use_real_options():
    lines = [
        line
        for text in PAGES.values()
        for code in examples(text, "sh")
        for line in code.replace("\\\n", "").splitlines()
    ]
    used = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("mastflow ")]
    assert {words[0] for words in used} >= {"run", "init", "analyse", "serve", "compare"}
    for name, *words in used:
        command = COMMANDS[name].commands[words[0]] if name == "store" else COMMANDS[name]
        known = {option for one in command.params for option in one.opts + one.secondary_opts}
        assert {word for word in words if word.startswith("--")} <= known


def test_every_option_of_run_is_in_the_manual():
    for one in COMMANDS["run"].params[1:]:
        assert f"| `{(one.secondary_opts or one.opts)[0]}" in PAGES[
            ROOT / "docs/operations.md"
        ].replace(", `", "| `")


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            page = (path.parent / target).resolve() if target else path
            assert page.exists(), (path.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", PAGES[page], re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ]
        assert path.name == "README.md" or f"docs/{path.name}" in PAGES[ROOT / "README.md"]
