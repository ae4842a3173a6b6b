"""The mastflow command."""

import gc
import io
import logging
import os
import signal
import sys
from typing import Annotated

import typer

from ..pipeline.errors import MastflowError, command_line_text
from .commands.analyse import analyse
from .commands.archive import archive
from .commands.compare import compare
from .commands.design import design
from .commands.init import init
from .commands.paper import figure, table
from .commands.report import report
from .commands.run import run
from .commands.select import select
from .commands.serve import serve
from .commands.simulate import simulate
from .commands.status import status
from .commands.store import store
from .console import printable, show_log

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    run,
    analyse,
    init,
    status,
    serve,
    archive,
    report,
    select,
    compare,
    figure,
    table,
    design,
    simulate,
):
    app.command()(command)
app.add_typer(store, name="store")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mastflow {version('mastflow')}")
        raise typer.Exit


@app.callback()
def _common(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Log only new warnings and errors.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Log the notes on each dataset too.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Log the tracebacks of failures.")] = False,
) -> None:
    """Spectra, stability and wind climate from sonic, hot-wire and met-mast records."""
    level = logging.DEBUG if debug else logging.WARNING if quiet else logging.INFO
    # With no site file, the notes are the only sign of what each column was taken for.
    show_log(level, notes=verbose or debug or context.invoked_subcommand == "analyse")


def run_command(arguments: list[str] | None = None) -> None:
    """Carry out a command line, by default this process's, and raise SystemExit with its status."""
    try:
        app(arguments, prog_name="mastflow")
    except MastflowError as error:
        print(printable(f"error: {command_line_text(error)}"), file=sys.stderr)
        sys.exit(2)


def main() -> None:
    """Set this process up for a command, and carry it out."""
    # Work is spread over processes; a numerical library's idle threads would only burn time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and a year's index make many lasting objects, which frequent collections only walk.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # As after Ctrl-C, what is done is recorded, and workers and servers are stopped.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        run_command()
    finally:
        gc.freeze()  # or the interpreter's last collections would walk every object
