"""The order of a run's work. Each step does only what is due, so an idle run does nothing."""

import logging
from functools import partial

from ..engine.loop import Engine
from ..progress import DETAIL, log
from ..settings.identity import fingerprint
from .headlines import rmse_text
from .joins import nearest_weibull, publish_mast
from .publish import publish
from .site import SiteRun
from .sonic import prepare_for_pooling


def run_steps(site: SiteRun, engine: Engine) -> None:
    """Take a site from its raw files to its tables. The report follows, from the tables alone."""
    with site.saving():
        fetch(site, engine)
        survey(site, engine)
        fit_planes(site, engine)
        reduce(site, engine)
        score(site, engine)
        join_and_publish(site, engine)


def fetch(site: SiteRun, engine: Engine) -> None:
    """Bring new and grown files from their servers. One that is down is an alert, and no stop."""
    if sum(run.fetch(engine.executor) for run in site.selected):
        for run in site.selected:  # one logger's file may hold several datasets
            run.look_again()


def survey(site: SiteRun, engine: Engine) -> None:
    """Hash and date the new files, and archive those that are gone. A mast's are read whole."""
    engine.work("Looking at files", [run.survey_due for run in site.selected])
    site.require_something_readable()
    for run in site.selected:
        run.finish_survey()


def fit_planes(site: SiteRun, engine: Engine) -> None:
    """Fix the planes of any planar fit, which the blocks are then rotated into."""
    engine.work("Averaging for the planes", [sonic.means_due for sonic in site.sonics])
    site.require_something_readable()
    for sonic in site.sonics:
        if sonic.selected:
            sonic.means.drop_unwanted(sonic.period, sonic.options.prune)
        sonic.fix_planes()


def reduce(site: SiteRun, engine: Engine) -> None:
    """Turn each day's samples into a row for each block, and for each pair of heights."""
    site.pair_up()
    due = [*(sonic.blocks_due for sonic in site.sonics), site.pairs_due]
    engine.work("Processing", due, meanwhile=prepare_for_pooling)
    site.require_something_readable()
    for sonic in site.sonics:
        if sonic.selected:
            sonic.blocks.drop_unwanted(sonic.period, sonic.options.prune)
    for run in site.selected:
        run.forget_unused_files()
    site.drop_unwanted_pairs()


def score(site: SiteRun, engine: Engine) -> None:
    """Fit the models to each block, and analyse each mast. From here on no raw file is read."""
    engine.work("Scoring", [run.scores_due for run in site.datasets])
    for sonic in site.sonics:
        sonic.scores.drop_unwanted()
    for mast in site.masts:
        mast.finish_analysis()


def join_and_publish(site: SiteRun, engine: Engine) -> None:
    """Pool each dataset with what it takes from the others, and write the result files."""
    masts = {mast.name: mast for mast in site.masts}
    on_site = [mast for mast in site.masts if mast.name not in site.context.site_file.references]
    for sonic in site.sonics:
        weibull = nearest_weibull(sonic, on_site)
        is_new = publish(sonic, partial(sonic.pool, weibull), fingerprint(weibull), engine.executor)
        if is_new and log.isEnabledFor(logging.INFO):
            log.info("%s", rmse_text(site.out, sonic.name), extra=DETAIL)
    for mast in site.masts:
        publish_mast(mast, masts, site.sonics if mast in on_site else [], engine.executor)
    site.publish_coherence(engine.executor)
    site.publish_tables(engine.executor)
