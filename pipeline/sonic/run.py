"""A fast dataset in one run."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...analysis.models.model import Conditions, SpectralModel
from ...analysis.models.registry import BUILT_IN_MODELS, spectral_models
from ..clock import Period
from ..engine.dataset_run import DatasetRun
from ..engine.jobs import Step
from ..engine.series import DatasetFiles, Series
from ..errors import MastflowError
from ..progress import counted
from ..settings.differences import differing_settings
from ..settings.identity import fingerprint, settings_of
from ..settings.site_file import SiteFile
from ..settings.sonic import SonicDataset
from .alignment import Mounting
from .planes import SectorPlane, block_means, fit_planes
from .unit import process_blocks


class SonicRun(DatasetRun):
    kind = "sonic"

    def __init__(self, dataset: SonicDataset, site_file: SiteFile, out: Path) -> None:
        super().__init__(dataset, site_file, out)
        self.dataset = dataset
        self.member = DatasetFiles(dataset, self.shelf, self.files)
        self.models = tuple(spectral_models()[name] for name in dataset.processing.model_names)
        self.planes: list[SectorPlane] = []
        self._settings = settings_of(dataset, self.site)
        self.means = Series(
            "means", self.shelf, [self.member], block_means, self.site, self._settings
        )
        self.blocks = self._block_series()

    def _block_series(self) -> Series:
        settings = self._settings.including(
            scored_models=[_model_identity(model) for model in self.models],
            planes=[plane and vars(plane) for plane in self.member.planes],
        )
        return Series(
            "blocks", self.shelf, [self.member], process_blocks, self.site, settings, self.models
        )

    @property
    def instruments(self) -> set[Mounting]:
        stated = {entry.stated for entry in self.index.files.values() if entry.pieces}
        return {Mounting.of(self.dataset, one) for one in stated}

    @property
    def height(self) -> float | None:
        stated = [entry.stated.height for entry, _ in self.index.entries() if entry.stated.height]
        return self.dataset.height or max(stated, default=None)

    def check_settings(self) -> None:
        for instrument in self.instruments:
            fault = ""
            if np.isnan(instrument.height):
                fault = "its files state no height: give `height` in metres"
            elif instrument.height <= instrument.displacement:
                fault = f"the height, {instrument.height:g} m, is not above the `displacement`"
            elif self.dataset.processing.excluded_sectors and instrument.x_azimuth is None:
                fault = "`excluded_sectors` are compass directions, so they need `x_azimuth`"
            if fault:
                raise MastflowError(f"{self.site_file.origin}: dataset {self.name!r}: {fault}")

    @property
    def stored_files(self) -> set[str]:
        return self.means.stored_files | self.blocks.stored_files

    def redo(self, period: Period) -> None:
        super().redo(period)
        self.means.redo(period)
        self.blocks.redo(period)

    @property
    def _plane_period(self) -> Period | None:
        settings = self.dataset.processing
        if settings.rotation != "planar_fit" or not settings.planar_fit_period:
            return None
        return Period.between(*settings.planar_fit_period)

    def plane_steps(self) -> list[Step]:
        return self.means.due(period) if (period := self._plane_period) else []

    def fix_planes(self) -> None:
        """The planes count as settings, so a change in them makes every block due."""
        if period := self._plane_period:
            self.planes = fit_planes(
                self.means.rows(period), self.dataset.processing.planar_fit_sectors
            )
            self.member.planes = tuple(sector.plane for sector in self.planes)
            self.blocks = self._block_series()

    def work_steps(self, period: Period) -> list[Step]:
        return self.blocks.due(period)

    def publish(self, weibull: tuple[float, float] | None) -> bool:
        """Write the results if the store has moved on, and say whether it had."""
        units = sorted(self.blocks.units.items())
        state = [(key, unit.file, unit.fingerprint, unit.inputs) for key, unit in units]
        mark = fingerprint(state, self.blocks.settings.id, weibull, self._context())
        if not any(unit.rows for _, unit in units):
            self._withdraw()
            return False
        if self.is_published(mark):
            return False
        from ..variables import pooled, sonic_tables
        from .dataset import block_dataset
        from .summary import summarise

        blocks = block_dataset(self.blocks.rows())
        used = Counter(blocks["settings_id"].values.tolist())
        products = summarise(blocks, self.name, self.site, self.models, self.planes, weibull)
        warnings = (*self._settings_warnings(used), *self._plane_warnings(), *products.warnings)
        versions = {name: self.index.settings[name] for name in sorted(used)}
        main = (
            self.blocks.settings.id
            if self.blocks.settings.id in used
            else max(used, key=used.__getitem__)
        )
        self._publish(
            mark,
            replace(products, warnings=warnings),
            sonic_tables.TABLES | pooled.TABLES,
            {source for _, unit in units for source in unit.inputs},
            {"settings": versions[main], "settings_by_id": versions},
        )
        return True

    def _settings_warnings(self, used: Counter[str]) -> list[str]:
        others = {name: n for name, n in used.items() if name != self.blocks.settings.id}
        if not others:
            return []
        keys = {
            key
            for name in others
            for key, *_ in differing_settings(
                self.index.settings[name], self.blocks.settings.values
            )
        }
        return [
            f"Mixed settings: {sum(others.values()):,} of {counted(used.total(), 'block')} were "
            f"made with other settings ({', '.join(sorted(keys))}); see the column "
            "settings_id. A run over the whole record redoes those whose raw files are there."
        ]

    def _plane_warnings(self) -> list[str]:
        bare = [f"{sector.sector:g}°" for sector in self.planes if not sector.plane]
        if not bare:
            return []
        return [
            f"No plane for the sectors at {', '.join(bare)}: `planar_fit_period` holds too few "
            "sound blocks there, or winds from one direction only. Double rotation stands in."
        ]


def _model_identity(model: SpectralModel) -> str:
    """A user's model is known by its values too, so that a changed formula is worked on again."""
    if model.name in BUILT_IN_MODELS:
        return model.name
    frequency = np.geomspace(1e-3, 10, 9)[None, :]
    curves = [shape.curve(frequency) for shape in model.shapes.values()]
    for length in (-80.0, 80.0):
        typical = (8, 10, 1.2, 0.9, 0.6, 60, 20, 5, 0.5, length, 0.03, 0.05, 50, 1000)
        conditions = Conditions(*(np.array([[value]], float) for value in typical))  # type: ignore[arg-type]
        with np.errstate(all="ignore"):
            curves += [model.predict(name, frequency, conditions) for name in model.components]
    values = [f"{value:.5g}" for curve in curves for value in np.ravel(curve)]
    return f"{model.name} {fingerprint(values)[:8]}"
