"""The manual is held to the code."""

import re
import runpy
import shlex
import shutil
import tomllib
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
import typer
import yaml
from nbclient import NotebookClient

from mastflow import analysis
from mastflow.flows.cli import app
from mastflow.pipeline.settings.site_file import build_site
from support.pages import text_of
from support.sonic import mastflow

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path: path.read_text("utf-8") for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]}
NOTEBOOK = ROOT / "docs/notebook.ipynb"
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
        for name in re.findall(r'(?:exclusions|description|power_curve) = "(.*?)"', code):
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
        assert path.parent == ROOT or f"docs/{path.name}" in PAGES[ROOT / "README.md"]


def test_every_work_that_is_cited_is_in_the_bibliography():
    entries = PAGES[ROOT / "docs/bibliography.md"].splitlines()
    citation = r"([A-Z][a-zøöá]+)(?: and [A-Z][a-z]+| et al\.)?(?:'s)? \(?((?:19|20)\d\d)\b"
    cited = set()
    for name in ("sonic", "models", "mast", "long-term", "design-and-simulation"):
        cited |= set(re.findall(citation, PAGES[ROOT / f"docs/{name}.md"]))
    for name in analysis.__all__:
        cited |= set(re.findall(citation, getattr(analysis, name).__doc__))
    assert {("Kaimal", "1972"), ("Stull", "1988")} <= cited
    for author, year in cited:
        assert any(author in entry and year in entry for entry in entries), (author, year)


def test_the_citation_file_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])


@pytest.mark.slow
def test_the_tutorial_leads_to_its_report(tmp_path):
    tutorial = PAGES[ROOT / "docs/tutorial.md"]
    for folder in ("sonic", "mast"):
        shutil.copytree(ROOT / "sample_data" / folder, tmp_path / "sample_data" / folder)
    site_file = tmp_path / "site.toml"
    for line in "".join(examples(tutorial, "sh")).splitlines():
        words = shlex.split(line)[1:]
        done = mastflow(*words, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        if words[0] == "init":
            written = tomllib.loads(site_file.read_text("utf-8"))
            site_file.write_text(examples(tutorial, "toml")[0], "utf-8")
            shown = tomllib.loads(site_file.read_text("utf-8"))
            for kind in ("sonic", "mast"):
                assert [x["files"] for x in written[kind]] == [x["files"] for x in shown[kind]]
    assert "seasons are unevenly covered" in text_of(tmp_path / "results/report.html")
    assert "detrend" in text_of(tmp_path / "results/comparison/report.html")


def test_the_notebook_is_stored_without_outputs():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.slow
def test_the_notebook_runs_in_a_kernel(tmp_path, monkeypatch):
    for name in ("TMPDIR", "IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    resources = {"metadata": {"path": NOTEBOOK.parent}}
    NotebookClient(notebook, timeout=600, startup_timeout=180, resources=resources).execute()
    shown = [x.data for cell in notebook.cells for x in cell.get("outputs", []) if "data" in x]
    (figure,) = [x[kind] for x in shown for kind in x if "plotly" in kind]
    assert len(figure["data"]) == 8  # the sample's four hours
    assert any("kaimal" in x.get("text/plain", "") for x in shown)
    from_arrays, of_the_run = re.findall(r"(\d+) m", notebook.cells[-1].outputs[0].text)
    assert int(from_arrays) == pytest.approx(int(of_the_run), rel=0.1)
