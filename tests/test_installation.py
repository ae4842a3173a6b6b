"""Installed away from the checkout, and started in a folder that has an analysis.py of its own."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def wheel(source, folder):
    call(*PIP, "wheel", *OFFLINE, source, "--wheel-dir", folder)
    return next(folder.glob("*.whl"))


def git_url(source, _):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = [
        "git",
        "-C",
        source,
        "-c",
        "user.name=mastflow",
        "-c",
        "user.email=",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], ["commit", "-m", "All"]):
        call(*git, *step)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_it_runs_the_sample(tmp_path, package):
    source, ignored = tmp_path / "source", shutil.ignore_patterns("__pycache__", "results")
    for name in ("analysis", "ingest", "pipeline", "flows"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    # The new environment borrows this one's libraries, but not its link to the checkout.
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    libraries = call(
        scripts / "python", "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"
    )
    Path(libraries, "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    install = ["install", *OFFLINE, "--ignore-installed", package(source, tmp_path)]
    call(scripts / "python", *PIP[1:], *install)
    shutil.rmtree(source, ignore_errors=True)

    home = shutil.copytree(ROOT / "sample_data", tmp_path / "home", ignore=ignored)
    (home / "analysis.py").write_text("raise SystemExit('shadowed')")
    where = call(
        scripts / "python", "-c", "import mastflow.analysis as a; print(a.__file__)", cwd=home
    )
    assert where.startswith(libraries)
    printed = call(scripts / "mastflow", "run", "site.toml", "--direct", "--workers=2", cwd=home)
    assert printed.endswith("report.html")
    assert (home / "results/report.html").stat().st_size > 1_000_000
