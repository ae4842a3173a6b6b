"""Units that are made from other units, with no raw file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..clock import Period
from ..rows import Content
from ..store.folder import StoreFolder
from ..store.index import StoredUnit
from .jobs import Job, Step, Task


@dataclass(frozen=True)
class WantedUnit:
    """A derived unit that should exist.

    Attributes:
        mark: A fingerprint of its inputs, its settings and its method's version.
        load: Gives the arguments of the stage's function, or None if they are lost.
    """

    key: str
    subject: str
    day: int | None
    mark: str
    load: Callable[[], tuple[Any, ...] | None]


@dataclass(frozen=True)
class Made:
    """What a derived stage's function returns.

    `summary` is kept in the index too. `settings` has the values of the ids that its rows name.
    """

    content: Content
    rows: int
    summary: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class DerivedStage:
    """The units called `name`, which `function` makes. `wanted` lists those that should exist."""

    name: str
    store: StoreFolder
    function: Callable[..., Made]
    wanted: Callable[[], list[WantedUnit]]
    is_large: Callable[..., bool] = lambda *_: False  # given the function's arguments

    @property
    def units(self) -> dict[str, StoredUnit]:
        return self.store.units(self.name)

    def due(self, period: Period | None) -> list[Task]:
        """The units that do not exist, and those in the period that are out of date."""
        tasks = []
        for wanted in self.wanted():
            unit = self.units.get(wanted.key)
            if unit is None or (unit.mark != wanted.mark and period and period.holds(wanted.day)):
                what = self.name if wanted.subject == self.name else f"{wanted.subject} {self.name}"
                label = f"{self.store.name} {what}"
                tasks.append(
                    Task(self.store.name, wanted.subject, label, partial(self._step, label, wanted))
                )
        return tasks

    def drop_unwanted(self) -> None:
        """Delete the units that are not wanted, but for those that stand in for a lost source."""
        lost = {unit.key for unit in self.store.index.lost.values()}
        for key in self.units.keys() - {wanted.key for wanted in self.wanted()} - lost:
            self.store.discard(self.units[key])

    def _step(self, label: str, wanted: WantedUnit) -> Step | None:
        arguments = wanted.load()
        if arguments is None:
            return None
        job = Job(label, self.function, *arguments)
        job.is_large = self.is_large(*arguments)
        return Step(job, partial(self._keep, wanted))

    def _keep(self, wanted: WantedUnit, made: Made) -> None:
        unit = StoredUnit(self.name, wanted.key, "derived", wanted.mark, wanted.day, made.rows)
        unit.summary, unit.settings = made.summary, sorted(made.settings)
        self.store.index.settings |= made.settings
        self.store.write(unit, made.content)
        self.store.save_now_and_then()
