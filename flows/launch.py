"""Starting a flow from the command line, with no set-up and no traceback."""

import atexit
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..pipeline.clock import Period
from ..pipeline.errors import MastflowError
from ..pipeline.progress import log, valid_text
from ..pipeline.run.folder import RunOptions
from ..pipeline.run.notifying import telling_of_failure
from ..pipeline.run.result import RunResult
from ..pipeline.run.start import check_before_running, default_out
from ..pipeline.settings.site_file import load_site
from .server import bypass_proxy, embedded_server


def run_as_flow(
    site_file: Path, out: Path | None, scheduler: str | None, options: dict[str, Any]
) -> RunResult:
    # Prefect takes seconds to start, so mistakes are looked for first.
    with ExitStack() as stack:
        with telling_of_failure(site_file, out):
            site = load_site(site_file, options["overrides"])
            period = Period.between(options["start"], options["end"])
            out = default_out(site, out)
            check_before_running(site, out, RunOptions(period, options["datasets"]))
            require_utf8(site_file, out)
            stack.enter_context(prefect_api())
        from .site import UnfinishedRun, process_site

        flow: Callable[..., RunResult] = process_site
        try:
            return flow(site_file.absolute(), out, scheduler=scheduler, **options)
        except UnfinishedRun as unfinished:
            return unfinished.result


def require_utf8(*paths: Path) -> None:
    """Refuse paths that cannot be a flow's parameters, which Prefect sends as JSON."""
    for path in paths:
        text = str(path.absolute())
        if valid_text(text) != text:
            raise MastflowError(
                f"{text}: a name in this path is not UTF-8, which Prefect cannot take. Rename it, "
                "or do without Prefect: `run` and `compare` take --direct."
            )


@contextmanager
def prefect_api() -> Iterator[None]:
    """Connect to the configured Prefect server, or start an embedded one if there is none."""
    # The command prints the run's log and its errors itself.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    from prefect import tags
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    from .alerts import EMBEDDED

    if url := get_current_settings().api.url:
        require_answer(url)
        yield
        return
    log.info("Starting Prefect's embedded server (--direct does without it)")
    until_exit = ExitStack()
    atexit.register(until_exit.close)  # Prefect sends its last logs as the process ends
    try:
        address = until_exit.enter_context(embedded_server())
    except MastflowError as error:
        raise MastflowError(f"{error}\nTry --direct.") from None
    # Naming its address lets Dask workers on this machine report to it, and not start their own.
    with temporary_settings({PREFECT_API_URL: f"{address}/api"}), tags(EMBEDDED):
        yield


def require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    bypass_proxy(url)
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise MastflowError(
                f"no Prefect server answers at {url} ({error}). Start it, or unset PREFECT_API_URL."
            )
