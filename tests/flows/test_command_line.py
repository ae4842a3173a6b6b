import json
import os
import subprocess
import sys

import pytest

from support.sonic import MASTFLOW, mastflow, run, wind, write_site, write_toa5


@pytest.fixture
def site(tmp_path):
    write_toa5(tmp_path / "raw/1.dat", wind(minutes=30))
    return write_site(tmp_path)


def imported(*arguments):
    command = [sys.executable, "-X", "importtime", *MASTFLOW[1:], *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_and_idle_runs_stay_quick_by_what_they_do_not_import(site):
    assert imported("--help") & {"typer", "numpy", "pydantic", "prefect"} == {"typer"}
    direct = ("run", site, "--direct", "--no-report")
    assert imported(*direct) & {"pandas", "prefect"} == {"pandas"}
    assert not imported(*direct) & {"pandas", "scipy", "pyarrow"}


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (("raw/*.dat", "data/*.dat"), [], "no file matches {folder}" + os.sep + "data"),
        (("height = 10", ""), ["--direct"], "give `height`"),
        (("height = 10", "height = 10\ncolumns = { w = 'W' }"), ["--direct"], "'Uz'"),
        (("", ""), ["--dataset", "z11"], "no dataset is named 'z11'; it has z10"),
        (("", ""), ["--set", "detrnd=mean"], "the nearest valid one is 'detrend'"),
        (("", ""), ["--from", "May"], "write it as 2024-05-31"),
    ],
)
def test_a_mistake_exits_with_2_and_one_message(site, change, options, words):
    site.write_text(site.read_text().replace(*change))
    done = mastflow("--quiet", "run", site, *options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert words.format(folder=site.parent) in done.stderr
    assert not (site.parent / "results/z10").exists()


def test_an_unreadable_file_is_named_and_the_rest_is_processed(site):
    (site.parent / "raw/stray.dat").write_bytes(bytes(range(256)) * 40)
    (site.parent / "raw/empty.dat").touch()
    done = mastflow("run", site, "--direct", "--no-report")
    errors = [line for line in done.stderr.splitlines() if line.startswith("error:")]
    assert (done.returncode, len(errors)) == (1, 1)
    assert str(site.parent / "raw" / "stray.dat") in errors[0]
    assert "u  1. kaimal" in done.stdout
    assert "\x1b" not in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(site):
    import pty
    from contextlib import suppress

    screen, terminal = pty.openpty()
    command = [*MASTFLOW, "run", site, "--direct", "--no-report"]
    shown = b""
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"Processing" in shown and b"100%" in shown


def test_status_tells_done_pending_rejected_and_age_and_writes_nothing(site):
    run(site)
    write_toa5(site.parent / "raw/2.dat", wind("2024-05-03 12:00"))
    (site.parent / "raw/stray.dat").write_bytes(bytes(range(256)) * 40)
    index = site.parent / "results/_store/z10/index.json"
    before = index.read_bytes()
    (found,) = json.loads(mastflow("status", site, "--json").stdout)
    assert (found["done"], found["pending"]) == (1, ["2024-05-03"])
    assert list(found["rejected"]) == [str(site.parent / "raw" / "stray.dat")]
    assert found["newest"] == "2024-05-03T12:09:59Z"
    assert (
        "pending:  2 (2024-05-01, 2024-05-03)"
        in mastflow("status", site, "--set", "detrend=mean").stdout
    )
    assert index.read_bytes() == before


def test_analyse_prints_a_table_and_leaves_nothing_behind(site):
    folder = site.parent / "raw"
    assert "Give --height" in mastflow("analyse", "1.dat", cwd=folder).stderr
    done = mastflow("analyse", "1.dat", "--height", 10, cwd=folder)
    assert done.returncode == 0
    assert "1  2024-05-01T12:00:00Z   6.00" in done.stdout
    assert os.listdir(folder) == ["1.dat"]  # noqa: PTH208


def test_analyse_keeps_all_and_draws_a_block_of_a_file_with_no_header(tmp_path):
    wind()[["w", "u", "v"]].to_csv(tmp_path / "bare.txt", header=False, index=False)
    options = [
        "--height",
        10,
        "--rate",
        10,
        "--columns",
        "w=1,u=2,v=3",
        "--out",
        "kept",
        "--block",
        1,
    ]
    done = mastflow("analyse", "bare.txt", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "6.00" in done.stdout
    assert len(list(tmp_path.glob("kept/*.html"))) == 2
    assert len(list(tmp_path.glob("kept/*/results.nc"))) == 1
