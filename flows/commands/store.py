"""mastflow store, and the dry run of --prune"""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...pipeline.clock import Period, time_text
from ...pipeline.errors import MastflowError
from ...pipeline.progress import counted
from ..console import printable

if TYPE_CHECKING:
    from ...pipeline.store.upkeep import SetAside

_MOST_LISTED = 3

store = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Verify the store, rename a dataset, and list, restore or purge what was set aside.",
)
Folder = Annotated[Path, typer.Argument(metavar="OUT", help="A results folder.")]


def _say(text: str) -> None:
    print(printable(text))


def _title(folder: str) -> str:
    from ...pipeline.store.layout import SITE_FOLDER

    return "coherence" if folder == SITE_FOLDER else folder


@store.command()
def verify(out: Folder) -> None:
    """Read every unit and check it, writing nothing. Exits with 1 if there is a fault."""
    from ...pipeline.store.upkeep import verify_store

    verdicts = verify_store(out)
    for verdict in verdicts:
        if verdict.whole or verdict.faults or verdict.lost:
            _say(f"{_title(verdict.folder)}: {counted(verdict.whole, 'unit')} whole")
        for fault in verdict.faults:
            _say(f"  {fault}")
        for path in verdict.lost:
            _say(f"  Unless its raw files are there, copy {path} back from a backup.")
    if any(verdict.faults or verdict.lost for verdict in verdicts):
        raise typer.Exit(1)
    _say("No fault found.")


@store.command("list")
def list_(out: Folder) -> None:
    """List what was set aside, and why."""
    from ...pipeline.store.upkeep import list_set_aside

    entries = list_set_aside(out)
    for entry in entries:
        _say("\n  ".join(_lines(entry)))
    if not entries:
        _say("Nothing is set aside.")


def _lines(entry: "SetAside") -> Iterator[str]:
    from ...pipeline.store.upkeep import contents_of

    megabytes = sum(path.stat().st_size for path in entry.files) / 1e6
    yield f"{entry.id}  ({megabytes:.1f} MB), as {entry.reason.value}"
    for folder in entry.folders:
        title = _title(folder.parent.parent.name)
        if not entry.can_be_restored:
            yield f"{title}: in {folder}"
            continue
        rows, subjects = contents_of(folder)
        many = len(subjects) > _MOST_LISTED
        which = f"{subjects[0]} to {subjects[-1]}" if many else ", ".join(subjects)
        yield f"{title}: {counted(rows, 'row')} of {which}"


@store.command()
def restore(
    out: Folder,
    name: Annotated[str, typer.Argument(metavar="ID", help="As `store list` shows it.")],
) -> None:
    """Bring back what was set aside. It then counts as archived, and wins over other data."""
    from ...pipeline.store import upkeep

    restored, damaged = upkeep.restore(out, name)
    _say(f"Restored {counted(restored, 'unit')}. The next run puts the results in the tables.")
    for path in damaged:
        _say(f"{path} is damaged, and was left where it is.")
    raise typer.Exit(1 if damaged else 0)


@store.command()
def purge(
    out: Folder,
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="As `store list` shows them.")
    ] = None,
    older_than: Annotated[
        float | None,
        typer.Option(min=0, metavar="DAYS", help="All that was set aside so long ago; 0 is all."),
    ] = None,
    lost: Annotated[
        bool, typer.Option("--lost", help="Stop asking for units that are missing or damaged.")
    ] = False,
) -> None:
    """Delete for good what was set aside."""
    from ...pipeline.store import upkeep

    if not ids and older_than is None and not lost:
        raise MastflowError("say what to purge: an ID from `store list`, --older-than or --lost")
    chosen = list(ids or [])
    if older_than is not None:
        now = datetime.now(UTC)
        for entry in upkeep.list_set_aside(out):
            if max((now - entry.time).total_seconds(), 0) >= older_than * 86400:
                chosen.append(entry.id)
    if ids or older_than is not None:
        freed = upkeep.purge(out, chosen)
        _say(f"Purged {len(set(chosen))} of the sets that were aside, {freed / 1e6:.1f} MB.")
    if lost:
        _say(f"Gave up {counted(upkeep.give_up_lost(out), 'lost unit')}.")


@store.command()
def rename(
    out: Folder,
    old: Annotated[str, typer.Argument(help="The dataset's name in the store.")],
    new: Annotated[str, typer.Argument(help="Its new name.")],
) -> None:
    """Rename a dataset, with its archived results and its coherence."""
    from ...pipeline.run.renaming import rename_dataset

    merged = rename_dataset(out, old, new)
    _say(f"{'Merged' if merged else 'Renamed'} {old!r} {'into' if merged else 'to'} {new!r}.")
    _say("Use that name in the site file. The next run writes its result files.")


def show_what_pruning_drops(site_file: Path, out: Path | None, options: dict[str, Any]) -> None:
    """`options` are those of the command `run`."""
    from ...pipeline.run.folder import RunOptions
    from ...pipeline.run.start import default_out, look_at_site
    from ...pipeline.run.status import prunable
    from ...pipeline.settings.site_file import load_site

    if not options["prune"]:
        raise MastflowError("--dry-run goes with --prune; `mastflow status` shows what is pending")
    site = load_site(site_file, options["overrides"])
    period = Period.between(options["start"], options["end"])
    chosen = RunOptions(period, options["datasets"], options["force"], prune=True)
    for one in prunable(look_at_site(site, default_out(site, out), chosen).selected):
        files, rows = counted(len(one.files), "archived file"), counted(one.rows, one.row_noun)
        _say(f"{one.dataset}: --prune would set aside {files}, with {rows}")
        for entry in sorted(one.files, key=lambda entry: (entry.name, entry.changed)):
            times = " to ".join(map(time_text, entry.span or ()))
            _say(f"  {entry.name}  {times}".rstrip())
    _say("Nothing was changed.")
