"""The flow that puts result folders side by side."""

from pathlib import Path

from prefect import flow

from .publicity import logging_to_run


@flow(name="mastflow-compare", persist_result=False)
def compare_sites(folders: list[Path], out: Path, labels: list[str] | None = None) -> Path:
    """Write a page and tables that compare result folders, and return the page's path.

    Args:
        folders: The result folders.
        out: The folder to write the comparison to.
        labels: A name for each folder.
    """
    from ..pipeline.comparison.compare import compare_results

    with logging_to_run():
        return compare_results(folders, out, labels or ())
