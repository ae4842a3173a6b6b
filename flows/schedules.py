"""Deployments: a scheduled one for each site, and one for reprocessing by hand."""

import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from prefect import serve
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.types.entrypoint import EntrypointType
from pydantic import ValidationError

from ..pipeline.errors import MastflowError
from ..pipeline.progress import log
from ..pipeline.run.start import default_out
from ..pipeline.settings.common import Site
from ..pipeline.settings.site_file import SiteFile, load_site
from ..pipeline.store.atomic import signature
from ..pipeline.store.layout import INDEX, REPORT, STORE
from ..pipeline.tools.fleet import site_status, write_fleet_page
from .artifacts import slug
from .comparison import compare_sites
from .console import printable
from .launch import require_answer, require_utf8
from .recovery import recover_deployments
from .server import full_server
from .site import process_site

# A site's two deployments share its store, and a run of one waits this long for the other.
_WAIT_SECONDS = 24 * 3600.0
_SECONDS_BETWEEN_LOOKS, _OLDEST_PAGE_SECONDS = 5.0, 900.0


def serve_sites(
    paths: Sequence[Path],
    cron: str,
    timezone: str,
    shared: dict[str, Any],
    out: Path | None,
    compare: Path | None,
    port: int | None,
    at_once: int,
    page: Path | None,
) -> None:
    """Run until stopped. `shared` are parameters of every site's flow."""
    schedule = _schedule(cron, timezone)
    sites = _open_sites(paths)
    folders = [default_out(site, out) for site in sites]
    require_utf8(*(Path(site.origin) for site in sites), *folders, *filter(None, [compare]))
    if len(set(folders)) < len(folders):
        raise MastflowError(
            "two sites would share one results folder: serve them without --out, and keep each "
            "site file in a folder of its own"
        )
    if compare and len(sites) < 2:
        raise MastflowError("--compare needs two or more site files")
    deployments = [
        deployment
        for site, folder in zip(sites, folders, strict=True)
        for deployment in _site_deployments(site, folder, schedule, shared)
    ]
    if compare:
        parameters = {
            "folders": list(map(str, folders)),
            "out": str(compare.resolve()),
            "after": [deployment.name for deployment in deployments if deployment.schedules],
        }
        name = slug(compare.name, str(compare.resolve()))
        deployments.append(_deployment(compare_sites, name, parameters, schedule))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # for a service, that is no failure
    with ExitStack() as stack:
        if url := get_current_settings().api.url:
            require_answer(url)
        else:
            address = stack.enter_context(full_server(port))
            stack.enter_context(temporary_settings({PREFECT_API_URL: f"{address}/api"}))
            print(f"Prefect's pages are at {address}")
        print(f"Prefect's API is at {get_current_settings().api.url}")
        for deployment in deployments:
            when = f"at {cron!r} {timezone}" if deployment.schedules else "when you start it"
            print(printable(f"  {deployment.flow_name}/{deployment.name} runs {when}"))
        recover_deployments([deployment.name for deployment in deployments])
        if page:
            arguments = [path.absolute() for path in paths], out, folders, page.absolute()
            threading.Thread(target=keep_page_fresh, args=arguments, daemon=True).start()
            print(printable(f"The sites' status is in {page.absolute()}"))
        print("Stop with Ctrl-C.", flush=True)
        # A comparison holds a place while it waits for the sites, so it must not have the only one.
        limit = max(at_once, 2) if compare else at_once
        serve(*deployments, print_starting_message=False, limit=limit)


def _open_sites(paths: Sequence[Path]) -> list[SiteFile]:
    """A site whose file is bad is served all the same. Its runs fail until the file is mended."""
    sites, faults = [], []
    for path in paths:
        try:
            sites.append(load_site(path))
        except MastflowError as error:
            faults.append(str(error))
            sites.append(
                SiteFile(str(path.absolute()), path.absolute().parent.resolve(), Site(), ())
            )
    if len(faults) == len(paths):
        raise MastflowError("\n".join(faults))
    for fault in faults:
        log.error("%s\nThe other sites are served, and this one is tried at each run.", fault)
    return sites


def keep_page_fresh(paths: list[Path], out: Path | None, folders: list[Path], page: Path) -> None:
    """Write the page again when a run has changed something, and now and then as the data age."""
    shown, written = None, 0.0
    while True:
        watched = [*paths, *(folder / REPORT for folder in folders)]
        watched += [index for folder in folders for index in folder.glob(f"{STORE}/*/{INDEX}")]
        state = list(map(signature, watched))
        if state != shown or time.monotonic() - written > _OLDEST_PAGE_SECONDS:
            started = time.monotonic()
            try:
                write_fleet_page([site_status(path, out, survey=False) for path in paths], page)
            except Exception as error:  # the schedule matters more than the page
                log.error("%s was not renewed: %s", page, error)
            shown, written = state, time.monotonic()
            time.sleep(10 * (written - started))  # leave the cores to the runs
        time.sleep(_SECONDS_BETWEEN_LOOKS)


def _schedule(cron: str, timezone: str) -> CronSchedule:
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValidationError as error:
        if error.errors()[0]["loc"][:1] == ("timezone",):
            raise MastflowError(
                f"--timezone {timezone!r} is no IANA name, as Europe/Oslo is"
            ) from None
        raise MastflowError(
            f"--cron {cron!r} is not a cron expression; '30 2 * * *' is every day at 02:30"
        ) from None


def _site_deployments(
    site: SiteFile, out: Path, schedule: CronSchedule, shared: dict[str, Any]
) -> list[RunnerDeployment]:
    name = slug(site.site.name or site.folder.name, str(out))
    parameters = {"site_file": site.origin, "out": str(out), "wait": _WAIT_SECONDS, **shared}
    return [
        _deployment(process_site, name, parameters, schedule),
        _deployment(process_site, f"{name}-reprocess", parameters | {"force": True}, None),
    ]


def _deployment(
    flow: Any, name: str, parameters: dict[str, Any], schedule: CronSchedule | None
) -> RunnerDeployment:
    # A scheduled run that finds the last one still going is not needed: the next does its work.
    collision = (
        ConcurrencyLimitStrategy.CANCEL_NEW if schedule else ConcurrencyLimitStrategy.ENQUEUE
    )
    deployment: RunnerDeployment = flow.to_deployment(
        name,
        schedules=[schedule] if schedule else None,
        parameters=parameters,
        concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=collision),
        tags=["mastflow"],
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    return deployment
