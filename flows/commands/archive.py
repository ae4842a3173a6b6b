"""mastflow archive"""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from ...pipeline.progress import counted
from ..console import printable
from .options import Out, SiteFilePath


def archive(
    site_file: SiteFilePath,
    to: Annotated[Path, typer.Option(metavar="DIR", help="The folder to move the files into.")],
    out: Out = None,
    keep_days: Annotated[
        float, typer.Option(min=0, help="Leave the files of a dataset's last days; 0 leaves none.")
    ] = 1,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List what would move, and do nothing.")
    ] = False,
) -> None:
    """Move away the raw files whose results are safely stored."""
    from ...pipeline.engine.file_remarks import some_of
    from ...pipeline.run.start import default_out
    from ...pipeline.settings.site_file import load_site
    from ...pipeline.tools.archiving import archive_files

    site, folder = load_site(site_file), to.expanduser().resolve()
    done = archive_files(site, default_out(site, out), folder, keep_days, dry_run)
    lines = [
        f"{'Would move' if dry_run else 'Moved'} {counted(len(done.moved), 'file')} to {folder}"
    ]
    if dry_run:
        lines += [f"  {name}" for name in done.moved]
    by_reason = defaultdict(list)
    for name, why in done.kept.items():
        by_reason[why].append(name)
    lines += [f"Left {some_of(names)}: {why}." for why, names in by_reason.items()]
    print(printable("\n".join(lines)))
