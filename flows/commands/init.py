"""mastflow init"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ...pipeline.errors import MastflowError
from ..console import printable


def init(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Logger files, or folders of them.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write it here, with paths relative to the file."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing FILE.")] = False,
) -> None:
    """Look at logger files and print a commented site file for them."""
    from ...pipeline.tools.detection.datasets import detect
    from ...pipeline.tools.detection.template import render_site

    if out and out.exists() and not (force and out.suffix == ".toml"):
        raise MastflowError(f"{out} exists; name another file, or replace a .toml with --force")
    detection = detect(paths)
    if not detection.questions:
        reasons = [f"\n  {path}: {why}" for path, why in list(detection.left_out.items())[:20]]
        raise MastflowError(
            f"no wind record was found in {', '.join(map(str, paths))}{''.join(reasons)}"
        )
    text = render_site(detection, out.absolute().parent.resolve() if out else None)
    if out:
        _write(out, text)
    else:
        typer.echo(text.encode(), nl=False)  # A site file is UTF-8, whatever the console's is.
    for name in detection.questions:
        lines = list(detection.rows.get(name, ()))
        lines += [f"assumed: {one.why} (`{one.key}` sets it)" for one in detection.assumed(name)]
        needed = dict.fromkeys(question.key for question in detection.needed(name))
        if needed:
            lines.append(f"fill in {', '.join(needed)}, marked NEEDED")
        for line in lines:
            print(printable(f"{name}: {line}"), file=sys.stderr)


def _write(out: Path, text: str) -> None:
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(text, encoding="utf-8")
    except OSError as error:
        raise MastflowError(f"{out}: cannot write the site file: {error.strerror}") from None
    print(printable(f"Wrote {out}. Run it with: mastflow run {out}"), file=sys.stderr)
