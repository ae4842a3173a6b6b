import pytest
import typer
from typer.testing import CliRunner

from mastflow.flows.commands.design import design
from mastflow.flows.commands.report import report
from mastflow.pipeline.errors import MastflowError
from support import pages

DESIGN = ["--speed", "20", "--height", "10", "--roughness", "0.03"]


def invoke(command, *arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_report_needs_the_results_alone_and_repeats_itself(tmp_path):
    out = pages.mast_site(tmp_path, report=True)
    first = (out / "report.html").read_bytes()
    for path in [tmp_path / "mast.csv", out / "report.html", *out.rglob("*.csv")]:
        path.unlink()
    assert str(out / "report.html") in invoke(report, out).output
    assert (out / "report.html").read_bytes() == first


def test_design_writes_a_page_and_nothing_else(tmp_path):
    invoke(design, *DESIGN, "--out", tmp_path / "design.html")
    assert "20 m/s at 10 m" in pages.text_of(tmp_path / "design.html")
    with pytest.raises(MastflowError, match=r"must end in \.html"):
        invoke(design, *DESIGN, "--out", tmp_path / "site.toml")
