"""A fast dataset in a run: reduce each day's samples, score the blocks, and pool them."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from ...ingest.facts import OpenFact
from ...ingest.fast.plausibility import METEK_AXES, rate_doubt
from ...ingest.instruments import diagnostic_of
from ...ingest.options import FastOptions
from ...ingest.records import Stated
from ...ingest.row_count import ROW_COUNT
from ..clock import Period, day_text
from ..engine.derived import DerivedStage, WantedUnit
from ..engine.file_remarks import dispute_warning
from ..engine.jobs import Task
from ..engine.series import Series, load_rows
from ..engine.survey import Describe
from ..errors import MastflowError
from ..pieces import Outcome, RawPiece
from ..rows import Rows, join
from ..settings.identity import Settings, fingerprint, reading_id, settings_of
from ..settings.sonic import SonicDataset
from ..sonic.alignment import Mounting
from ..sonic.mounting import mounting_warnings
from ..sonic.planes import SectorPlane, block_means, fit_planes
from ..sonic.reduce import reduce_unit
from ..sonic.work import SonicInput, Work
from ..store.block_times import in_time_order
from ..store.index import FileEntry, StoredUnit
from ..store.layout import LAYOUT
from . import format_1, sonic_stages
from .dataset import DatasetRun
from .folder import Context
from .format_1 import upgrade_units
from .publish import Pooled
from .sonic_survey import describe_fast_file
from .versions import POOL_VERSION


class SonicRun(DatasetRun):
    kind = "sonic"
    row_noun = "block"

    def __init__(self, dataset: SonicDataset, context: Context) -> None:
        super().__init__(dataset, _reading_id(dataset), context)
        self.dataset = dataset
        self.models = self.site_file.models_for(dataset)
        self.planes: list[SectorPlane] = []
        upgrade_units(self.store, self.index.entries(), self._from_format_1)
        self.means = self._series(
            "means", sonic_stages.plane_settings(dataset, self.site), block_means
        )
        self.means.in_tables = False
        self.blocks = self._block_series()
        self.scores = DerivedStage("scores", self.store, sonic_stages.score_unit, self._to_score)
        identities = [sonic_stages.model_identity(model) for model in self.models]
        self._scoring = sonic_stages.score_settings(dataset, self.site).including(
            scored_models=identities
        )

    @property
    def describe(self) -> Describe:
        return partial(describe_fast_file, self.dataset)

    @property
    def heights(self) -> set[float]:
        """Each height in m at which it has stood."""
        if self.dataset.is_traverse:
            found = [self.dataset.as_mounted(None, one.name).height for one in self.index.entries()]
        else:
            stated = [entry.stated.height for entry in self.index.entries() if entry.stated.height]
            found = [self.dataset.height or max(stated, default=None)]
        return set(filter(None, [*found, *(change.height for change in self.dataset.changes)]))

    @property
    def height(self) -> float | None:
        """Its one height in m; None if it has had several, or none is known."""
        heights = self.heights
        return heights.pop() if len(heights) == 1 else None

    @property
    def unit_subjects(self) -> set[str]:
        return {self.blocks.subject_of(unit) for unit in self.blocks.units.values()}

    def means_due(self) -> list[Task]:
        """The block means that a planar fit rests on."""
        return self.means.due(self._plane_period) if self.selected and self._plane_period else []

    def blocks_due(self) -> list[Task]:
        return self.blocks.due(self.period) if self.selected else []

    def scores_due(self) -> list[Task]:
        due = self.scores.due(self.period if self.selected else None)
        if due and not self.context.read_only:
            self._warn_of_dropped_models()
        return due

    def _warn_of_dropped_models(self) -> None:
        names = {name for unit in self.scores.units.values() for name in unit.settings}
        stored = [self.index.settings.get(name, {}) for name in names]
        for text in sonic_stages.dropped_model_warnings(stored, [x.name for x in self.models]):
            if text not in self.context.journal.warnings[self.name]:
                self.store.warn(text)

    def open_facts(self, entries: Iterable[FileEntry]) -> list[OpenFact]:
        """Readers do not know the mounting, so their guesses are held against it here."""
        entries = list(entries)
        facts = super().open_facts(entries)
        azimuths = [self.dataset.x_azimuth, *(one.x_azimuth for one in self.dataset.changes)]
        if any(azimuth is not None for azimuth in azimuths):
            for number, fact in enumerate(facts):
                if fact.text.endswith(METEK_AXES.text):  # it may begin with the names of files
                    facts[number] = replace(fact, is_doubt=True)
        rates = {entry.stated.assumed_rate for entry in entries if entry.pieces}
        for rate in sorted(rate for rate in rates if rate):
            lowest = min(self.heights, default=None)
            doubt = lowest and rate_doubt(rate, lowest, self.dataset.instrument)
            if doubt:
                facts.append(doubt)
        return facts

    def take_in_files(self) -> None:
        """Refuse settings that do not apply to the files, now that these are surveyed."""
        entries = [entry for entry in self.index.files.values() if entry.pieces]
        is_traverse = self.dataset.is_traverse
        if is_traverse:  # an archived file's blocks still take their height from the site file
            used = self.used_pieces()
            for entry in self.catalogue.archived():
                entries += [entry] if any(piece.key in used for piece in entry.pieces) else []
        cases = dict.fromkeys((one.stated, one.name if is_traverse else "") for one in entries)
        for stated, file in cases:
            mounting, fault = Mounting.of(self.dataset, stated, None, file), ""
            if is_traverse and self.dataset.as_mounted(None, file).height is None:
                fault = (
                    f"{file} has no height. Mend `height_from_name`, which must find one number "
                    "above 0 in the name; or list the file in `heights`, or leave it out of `files`"
                )
            elif np.isnan(mounting.height):
                fault = "its files state no height: give `height` in metres"
            elif mounting.height <= mounting.displacement:
                fault = f"the height, {mounting.height:g} m, is not above the `displacement`"
            elif self.dataset.processing.excluded_sectors and mounting.x_azimuth is None:
                fault = "`excluded_sectors` are compass directions, so they need `x_azimuth`"
            if fault:
                raise MastflowError(f"{self.site_file.origin}: dataset {self.name!r}: {fault}")

    # Reducing

    def input_of(self, pieces: tuple[RawPiece, ...]) -> SonicInput:
        return SonicInput(self.dataset, pieces, tuple(sector.plane for sector in self.planes))

    def _work(self, day: int | None, pieces: Mapping[str, tuple[RawPiece, ...]]) -> Work:
        return Work(day, (self.input_of(pieces[self.name]),))

    def _series(self, name: str, settings: Settings, function: Callable[[Work], Outcome]) -> Series:
        by_file = self.dataset.processing.block_minutes == "file"
        catalogues = {self.name: self.catalogue}
        series = Series(name, self.name, self.store, catalogues, settings, function, self._work)
        series.by_file = by_file
        return series

    def _block_series(self) -> Series:
        planes = [sector.plane and vars(sector.plane) for sector in self.planes]
        settings = sonic_stages.reduce_settings(self.dataset, self.site).including(planes=planes)
        return self._series("blocks", settings, reduce_unit)

    @property
    def _plane_period(self) -> Period | None:
        settings = self.dataset.processing
        if settings.rotation != "planar_fit" or not settings.planar_fit_period:
            return None
        return Period.between(*settings.planar_fit_period)

    def fix_planes(self) -> None:
        """Fit the planes. They count as settings, so a change in them makes every day due."""
        if self._plane_period:
            means = self.means.rows(self._plane_period)
            self.planes = fit_planes(means, self.dataset.processing.planar_fit_sectors)
            self.blocks = self._block_series()

    def _from_format_1(self, unit: StoredUnit, rows: Rows, files: list[FileEntry]) -> Rows:
        if unit.stage != "blocks":
            return rows
        parts = []
        for name in np.unique(rows["settings_id"]):
            stored = self.index.settings[name]
            own = rows.take(rows["settings_id"] == name)
            part = format_1.reduced_rows(own, stored, files[0].stated if files else Stated())
            settings = format_1.reduce_settings(stored)
            settings = settings.including(planes=stored["planes"], stored_in_format=1)
            self.index.settings[settings.id] = settings.values
            part.put("settings_id", [settings.id] * part.size)
            parts.append(part)
        return in_time_order(join(parts))

    # Scoring

    def _to_score(self) -> list[WantedUnit]:
        wanted = []
        for key, unit in sorted(self.blocks.units.items()):
            if unit.rows:
                mark = fingerprint(unit.file, self._scoring.id)
                load = partial(self._scoring_inputs, unit)
                wanted.append(WantedUnit(key, self.blocks.subject_of(unit), unit.day, mark, load))
        return wanted

    def _scoring_inputs(self, unit: StoredUnit) -> tuple[Any, ...] | None:
        rows = load_rows(self.store, [unit])
        settings = {}
        for name in unit.settings:
            reduction = Settings(self.index.settings[name], name)
            settings[name] = sonic_stages.both_stages(reduction, self._scoring)
        return (rows, self.dataset, self.site, self.models, settings) if rows.size else None

    def scored_units(self) -> list[StoredUnit]:
        """In order of their days. A unit's `file` changes whenever its rows do."""
        return [unit for _, unit in sorted(self.scores.units.items())]

    # Pooling

    @property
    def _current(self) -> Settings:
        """Every key as it is now, under the id of the blocks that are up to date."""
        stages = sonic_stages.both_stages(self.blocks.settings, self._scoring)
        everything = settings_of(self.dataset, self.site).values
        return Settings(sonic_stages.overlaid(everything, stages.values), stages.id)

    @property
    def has_mixed_reduction(self) -> bool:
        names = {name for unit in self.blocks.units.values() for name in unit.settings}
        others = [self.index.settings[name] for name in names]
        return bool(sonic_stages.differing_keys(self.blocks.settings.values, others))

    def used_pieces(self) -> set[str]:
        units = [*self.blocks.units.values(), *self.index.lost.values()]  # whose scores stand in
        return {key for unit in units for key in unit.pieces}

    def pool_mark(self) -> str | None:
        files = [unit.file for unit in self.scored_units()]
        return fingerprint(files, self._current.values, POOL_VERSION) if files else None

    def pool(self, weibull: tuple[float, float] | None) -> Pooled | None:
        """`weibull` is the k and c of the long-term wind at this height, if a mast gives them."""
        from ..sonic.remarks import idle_key_warnings
        from ..sonic.summary import summarise
        from ..variables import levels, pooled, sonic_tables
        from .block_files import BlockFiles, StoredBlocks

        units = self.scored_units()
        by_day = all(unit.day is not None and unit.key == day_text(unit.day) for unit in units)
        # Where files are blocks, the units are not in order of time, and so are loaded together.
        groups = [[unit] for unit in units] if by_day else [units]
        stored = []
        for group in groups:
            identity = fingerprint([unit.file for unit in group], POOL_VERSION)
            size = sum(unit.rows for unit in group)
            stored.append(StoredBlocks(identity, size, partial(load_rows, self.store, group)))
        files = BlockFiles(stored, self.results.folder, self.store.path / LAYOUT)
        if files.is_empty:
            return None
        blocks = files.dataset().assign_attrs({ROW_COUNT: self.row_count().to_json()})
        current = self._current
        kept = self.dataset.processing.keep_flagged
        traverse = self.dataset.processing if self.dataset.is_traverse else None
        products = summarise(
            blocks, self.name, self.site, self.models, self.planes, weibull, kept, traverse
        )
        used = Counter(blocks["settings_id"].values.tolist())
        versions = {
            name: sonic_stages.overlaid(current.values, self.index.settings[name])
            for name in sorted(used)
        }
        mixed = sonic_stages.mixed_settings_warnings(used, versions, current.values)
        idle = idle_key_warnings(blocks, self.dataset) + mounting_warnings(blocks, self.dataset)
        warnings = (*mixed, *self._plane_warnings(), *products.warnings, *idle)
        main = current.id if current.id in used else max(used, key=used.__getitem__)
        settings = {"settings": versions[main], "settings_by_id": versions}
        tables = sonic_tables.TABLES | pooled.TABLES | levels.TABLES
        products = replace(products, warnings=warnings, views=files.views(), close=files.close)
        return Pooled(products, tables, settings, files)

    def _plane_warnings(self) -> list[str]:
        bare = [f"{sector.sector:g}°" for sector in self.planes if not sector.plane]
        if not bare:
            return []
        return [
            f"No plane for the sectors at {', '.join(bare)}: `planar_fit_period` holds too few "
            "accepted blocks there, or winds from one direction only. Double rotation stands in."
        ]

    @property
    def warnings(self) -> list[str]:
        disputes = self.blocks.disputes()
        return super().warnings + [dispute_warning(*dispute) for dispute in disputes.items()]


def _reading_id(dataset: SonicDataset) -> str:
    more: list[Any] = [dataset.processing.block_minutes != "file"]  # whether it needs a clock
    if dataset.instrument:  # of which only the diagnostic word bears on reading
        more.append(diagnostic_of(dataset.instrument))
    return reading_id(dataset, FastOptions.model_fields.keys() - {"instrument"}, *more)


@cache
def prepare_for_pooling() -> None:
    """Pay pooling's fixed costs while the workers are busy, and not when they are all idle."""
    from ..sonic.summary import warm_up

    import_module("..store.products", __package__)
    warm_up()
