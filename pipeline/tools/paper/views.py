"""Choosing among an exhibit's views, as its menus do on the page."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...errors import MastflowError
from ...progress import log
from ...report.page import Choice, Exhibit, View
from ...report.plot import Plot, Spec, has_a_point
from ...report.wording import slug
from .sources import Named, Names, as_list, one_of

EACH = "each"  # stands for all of a menu's options
_SAME_MENU = {"stability": "Blocks", "blocks": "Stability"}  # both choose a stability class

Menus = Mapping[str, Names]


def chosen_views(found: Sequence[Named], menus: Menus) -> list[tuple[str, View]]:
    """The views asked for, each with the words that tell it from the others.

    A menu that is not named takes its first option that goes with the rest.
    """
    chosen: list[tuple[Named, Choice]] = []
    faults = []
    for one in found:
        try:
            chosen += [(one, choice) for choice in _choices(one.exhibit, menus)]
        except MastflowError as fault:
            faults.append(f"{one.name} of {one.subject}: {fault}" if one.subject else str(fault))
    if not chosen:
        raise MastflowError(faults[0])
    for text in faults:
        log.warning("Left out: %s", text)
    words = [[one.subject, *_in_words(one.exhibit, choice)] for one, choice in chosen]
    shared = [text for text in words[0] if all(text in others for others in words)]
    first = chosen[0][0].exhibit
    log.info("%s", ". ".join(filter(None, [first.title, *shared, first.caption])))
    return [
        (", ".join(text for text in own if text not in shared), one.exhibit.views[choice])
        for own, (one, choice) in zip(words, chosen, strict=True)
    ]


def _in_words(exhibit: Exhibit, choice: Choice) -> list[str]:
    return [f"{menu} {option}" for menu, option in zip(exhibit.controls, choice, strict=True)]


def _choices(exhibit: Exhibit, menus: Menus) -> list[Choice]:
    if not exhibit.views:
        raise MastflowError(exhibit.absent.rstrip("."))
    wanted: dict[int, list[str]] = {}
    for menu, given in menus.items():
        if _SAME_MENU.get(menu.lower()) in exhibit.controls:
            menu = _SAME_MENU[menu.lower()]
        place = exhibit.controls.index(one_of(menu, exhibit.controls, "menu"))
        options, texts = exhibit.options[place], as_list(given)
        wanted[place] = options if EACH in texts else [_option(x, options, menu) for x in texts]
    firsts: dict[Choice, Choice] = {}
    for choice in exhibit.views:
        if all(choice[place] in options for place, options in wanted.items()):
            firsts.setdefault(tuple(choice[place] for place in wanted), choice)
    if not firsts:
        raise MastflowError("no view has all of these choices together")
    return list(firsts.values())


def _option(given: str, options: Sequence[str], menu: str) -> str:
    """A number needs no unit: 80 is 80 m."""
    numbered = [x for x in options if re.fullmatch(rf"{re.escape(given)}(°|\s[ms]( \(hub\))?)", x)]
    return numbered[0] if len(numbered) == 1 else one_of(given, options, menu.lower())


def with_curves(plots: Sequence[Plot], models: Sequence[str], only: Sequence[str]) -> list[Plot]:
    """The panels with the curves that the page shows at first, and with these `models`.

    With `only`, the legend keeps just the curves whose names begin with one of those.
    """
    traces = [trace for plot in plots for trace in plot.traces]
    known = [name for trace in traces if "legendgroup" in trace for name in _names(trace)]
    added = {one_of(model, known, "model in this figure called") for model in models}
    labels = [html.unescape(trace["name"]) for trace in traces if trace["name"]]
    for start in only:
        if not any(_begins(label, start) for label in labels):
            one_of(start, labels, "curve")

    def is_shown(trace: Spec) -> bool:
        if added.intersection(_names(trace)):
            return True
        if only and trace["name"]:
            return any(_begins(html.unescape(trace["name"]), start) for start in only)
        return not trace.get("extra") and trace.get("visible", True) is True

    kept = [
        replace(plot, traces=[x for x in plot.traces if is_shown(x) and has_a_point(x)])
        for plot in plots
    ]
    return [plot for plot in kept if plot.traces]


def _names(trace: Spec) -> list[str]:
    """Of a model: its name in tables, or else its label."""
    name = trace.get("meta", {}).get("curve") or trace.get("legendgroup")
    return [name] if name else []


def _begins(label: str, start: str) -> bool:
    return f"{slug(label)}-".startswith(f"{slug(start.replace('_', ' '))}-") or label == start
