"""The keys of a [[sonic]] dataset and of its processing."""

from datetime import date
from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from ...analysis.arrays import Floats, Integers
from ...analysis.models.registry import CORE_MODELS, spectral_models
from ...analysis.stability_classes import ZETA_LIMITS, class_by_zeta, stability_class
from ...ingest.instruments import Sampling
from ...ingest.options import FastOptions
from ..clock import DAY, day_number, time_text
from ..variables.sonic import FLAGS, UNFIT_FOR_POOLING
from .common import DatasetKeys, SharedProcessing
from .mounting import Change, check_height_pattern, height_in_name, height_in_table

Bearing = Annotated[float, Field(ge=0, le=360)]
SONIC_PATH = 0.15  # m, typical of research sonics


class SonicProcessing(SharedProcessing):
    block_minutes: PositiveFloat | Literal["file"] = Field(
        30.0,
        description='A block\'s length, which must divide a day; with `"file"`, each file is one '
        "block and needs no clock.",
    )
    min_coverage: float = Field(
        0.9, gt=0, le=1, description="A block with a smaller share of its samples has no results."
    )
    speed_limit: PositiveFloat = Field(
        75.0, description="A larger |u| or |v|, in m/s, is out of range; for |w|, 0.4 of it."
    )
    despike: Literal["mad", "vickers_mahrt", "none"] = Field(
        "mad", description="How spikes are found."
    )
    rotation: Literal["double", "planar_fit", "none"] = Field(
        "double", description="How the axes are turned into the wind."
    )
    planar_fit_period: tuple[date, date] | None = Field(
        None, description="First and last UTC day of the blocks that the planes are fitted to."
    )
    planar_fit_sectors: int = Field(
        1, ge=1, le=36, description="The number of sectors with a plane each, centred on north."
    )
    detrend: Literal["linear", "mean"] = Field(
        "linear", description="What is taken off each block: its straight line or its mean."
    )
    path_correction: bool = Field(
        False,
        description="Restore what the paths took to the spectra that are written and drawn. "
        "Fits and rates allow for the paths in any case.",
    )
    sweeping_correction: bool = Field(
        True, description="Divide the second-order and spectral rates by `sweeping_factor`."
    )
    model_dissipation: Literal["second_order", "third_order", "spectral"] = Field(
        "second_order", description="The rate that Degrazia's and Kolmogorov's models are given."
    )
    excluded_sectors: tuple[tuple[Bearing, Bearing], ...] = Field(
        (), description="Wind directions, as `[[from, to], ...]` clockwise, kept out of summaries."
    )
    gust_seconds: tuple[PositiveFloat, ...] = Field((3.0, 10.0), description="Gust durations, s.")
    degrazia_peaks: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = Field(
        (0.040, 0.10, 0.33), description="Degrazia's neutral peak frequencies nz/U of u, v and w."
    )
    models: tuple[str, ...] | None = Field(
        None, description="The spectral models to score besides the core three. Default: all."
    )

    keep_flagged: tuple[str, ...] = Field(
        (),
        description='Flags, such as `"high_intensity"`, that keep no block out of summaries.',
    )
    stability_by: Literal["obukhov_length", "zeta"] = Field(
        "obukhov_length", description="What the classes go by. Near the ground, choose z/L."
    )
    zeta_limits: tuple[float, float, float, float, float, float] = Field(
        ZETA_LIMITS,
        description="Values of z/L that part the seven classes, from very unstable onward.",
    )
    profile_range: tuple[Annotated[float, Field(ge=0)], PositiveFloat] | None = Field(
        None,
        description="The lowest and highest height, m, that the laws of a traverse or a tower are "
        "fitted on. Default: all.",
    )
    model_scale: float | None = Field(
        None, ge=1, description="A traverse's scale: 400 for 1:400. Default: by Cook's method."
    )

    @field_validator("profile_range")
    @classmethod
    def _rises(cls, heights: tuple[float, float] | None) -> tuple[float, float] | None:
        if heights and heights[0] >= heights[1]:
            raise ValueError("give the lower height first, as in [0.02, 0.16]")
        return heights

    @field_validator("keep_flagged")
    @classmethod
    def _known_flags(cls, words: tuple[str, ...]) -> tuple[str, ...]:
        for word in words:
            if word not in FLAGS.meanings:
                raise ValueError(f"{word!r} is not a flag such as {', '.join(UNFIT_FOR_POOLING)}")
        return words

    @field_validator("zeta_limits")
    @classmethod
    def _rise_through_zero(cls, limits: tuple[float, ...]) -> tuple[float, ...]:
        if not limits[0] < limits[1] < limits[2] < 0 < limits[3] < limits[4] < limits[5]:
            raise ValueError(f"they must be ordered like the default, {list(ZETA_LIMITS)}")
        return limits

    @field_validator("block_minutes")
    @classmethod
    def _divides_a_day(cls, minutes: float | str) -> float | str:
        if not isinstance(minutes, str):
            seconds = minutes * 60
            if seconds < 1 or abs(seconds - round(seconds)) > 1e-6 or 86400 % round(seconds):
                raise ValueError("it must divide a day into blocks of whole seconds, as 30 does")
        return minutes

    @field_validator("models")
    @classmethod
    def _registered(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for name in names or ():
            if name not in spectral_models():
                raise ValueError(f"{name!r} is not among {', '.join(spectral_models())}")
        return names

    def classify(self, obukhov_length: Floats, zeta: Floats) -> Integers:
        """Each block's index into STABILITY_CLASSES, by the measure that `stability_by` names."""
        if self.stability_by == "zeta":
            return class_by_zeta(zeta, self.zeta_limits)
        return stability_class(obukhov_length, self.stability_limits)

    @property
    def model_names(self) -> list[str]:
        wanted = spectral_models() if self.models is None else (*CORE_MODELS, *self.models)
        return [name for name in spectral_models() if name in wanted]

    @property
    def block_nanoseconds(self) -> int | None:
        """None where each file is one block."""
        return None if self.block_minutes == "file" else round(self.block_minutes * 60) * 10**9


class SonicDataset(FastOptions, DatasetKeys):
    height: PositiveFloat | None = Field(
        None, description="Height above ground, m. Needed where the files state none."
    )
    height_from_name: str | None = Field(
        None,
        description='For a traverse: where the files\' names hold their heights, as `"z{mm}.txt"`; '
        "or `{cm}`, `{m}`.",
    )
    heights: dict[str, PositiveFloat] | None = Field(
        None,
        min_length=1,
        description="For a traverse: each file's height in m, or the path of a CSV table of them. "
        "It wins over `height_from_name`.",
    )
    runs: int = Field(
        1, ge=1, le=1000, description="Each file holds so many equal runs, and each is a block."
    )
    displacement: float | None = Field(
        None, ge=0, description="Zero-plane displacement, m. Default: the file's, or 0."
    )
    x_azimuth: float | None = Field(
        None,
        ge=-360,
        le=360,
        description="Compass bearing of the +u axis, right-handed. Without it, no wind direction.",
    )
    path_length: float | None = Field(
        None,
        ge=0,
        description="Sonic path, m. Default: the instrument's, else "
        f"{SONIC_PATH} where rate and height suit a sonic, else 0.",
    )
    path_elevation: float | None = Field(
        None,
        ge=15,
        le=75,
        description="The paths' angle above the horizontal, degrees. Default: the instrument's.",
    )
    sampling: Sampling | None = Field(
        None,
        description="A sample is an instant's value, the mean over its interval, or filtered so "
        "that nothing aliases. Default: the instrument's.",
    )
    low_pass: PositiveFloat | None = Field(None, description="The filter's cut-off, Hz.")
    friction_velocity: PositiveFloat | None = Field(
        None, description="u* in m/s, for a record with no w."
    )
    drag_coefficient: PositiveFloat | None = Field(
        None, description="C in u*² = C U², for a record with no w; open country has 0.0047."
    )
    friction_velocity_from: Literal["fluxes", "site_file"] = Field(
        "fluxes",
        description='With `"site_file"`, one of the two keys above gives u* though w is measured.',
    )
    changes: tuple[Change, ...] = Field(
        (), description="Dated changes of height, bearing or instrument, in order of time."
    )
    processing: SonicProcessing = Field(
        SonicProcessing(), description="Keys of `[processing]` for this dataset alone."
    )

    @property
    def is_traverse(self) -> bool:
        """Whether each file has a height of its own."""
        return bool(self.height_from_name or self.heights)

    def mounting_keys(self, start: int | None, file: str = "") -> dict[str, Any]:
        """The keys that have other values for one block: of this file, at `start` in ns."""
        keys: dict[str, Any] = {}
        if self.is_traverse:
            keys["height"] = height_in_table(self.heights or {}, file)
            if keys["height"] is None and self.height_from_name:
                keys["height"] = height_in_name(self.height_from_name, file)
        for change in self.changes:
            if start is not None and change.nanoseconds <= start:
                keys |= change.new_values
        return keys

    def as_mounted(self, start: int | None, file: str = "") -> Self:
        """The dataset, with the height, bearing and instrument of one block."""
        keys = self.mounting_keys(start, file)
        return self.model_copy(update=keys) if keys else self

    @property
    def span_of_planes(self) -> tuple[float, float]:
        """From when to when, in ns, the sonic stood as it did in `planar_fit_period`."""
        assert self.processing.planar_fit_period
        began = day_number(self.processing.planar_fit_period[0]) * DAY
        moves = [change.nanoseconds for change in self.changes if change.moves_the_head]
        first = max((moment for moment in moves if moment <= began), default=-inf)
        return first, min((moment for moment in moves if moment > began), default=inf)

    @field_validator("height_from_name")
    @classmethod
    def _holds_a_height(cls, pattern: str | None) -> str | None:
        if pattern is not None:
            check_height_pattern(pattern)
        return pattern

    @model_validator(mode="before")
    @classmethod
    def _traverse_has_files_for_blocks(cls, table: Any) -> Any:
        if not isinstance(table, dict) or not isinstance(table.get("processing", {}), dict):
            return table
        if table.get("height_from_name") or table.get("heights") or table.get("runs", 1) != 1:
            return table | {"processing": {"block_minutes": "file"} | table.get("processing", {})}
        return table

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.height is not None and (self.displacement or 0) >= self.height:
            raise ValueError("displacement must be below height")
        if self.friction_velocity and self.drag_coefficient:
            raise ValueError("give friction_velocity or drag_coefficient, not both")
        is_given = self.friction_velocity or self.drag_coefficient
        if self.friction_velocity_from == "site_file" and not is_given:
            raise ValueError(
                'friction_velocity_from = "site_file" needs drag_coefficient or friction_velocity'
            )
        period = self.processing.planar_fit_period
        if self.processing.rotation == "planar_fit" and (not period or period[0] > period[1]):
            raise ValueError(
                'rotation = "planar_fit" needs its first and last day, such as '
                "planar_fit_period = [2024-05-01, 2024-06-30]"
            )
        self._check_traverse()
        self._check_changes()
        return self

    def _check_traverse(self) -> None:
        if (self.is_traverse or self.runs > 1) and self.processing.block_minutes != "file":
            raise ValueError(
                '`height_from_name`, `heights` and `runs` need block_minutes = "file"; set it in '
                "this dataset's `processing`"
            )
        if self.is_traverse and (self.height or any(change.height for change in self.changes)):
            raise ValueError("each file of a traverse has its own height, so drop `height`")

    def _check_changes(self) -> None:
        latest = -inf
        for change in self.changes:
            when = f"the change of {time_text(change.nanoseconds)}"
            if self.timezone and change.start.tzinfo is None:
                raise ValueError(
                    f"the dataset has a `timezone`, so end the `start` of {change.start} with Z "
                    "for UTC, or with its offset, such as +01:00"
                )
            if change.nanoseconds <= latest:
                raise ValueError(f"{when} is not later than the one listed before it")
            latest = change.nanoseconds
            mounted = self.as_mounted(latest)
            if mounted.height is not None and (mounted.displacement or 0) >= mounted.height:
                raise ValueError(f"after {when}, displacement must be below height")
        period = self.processing.planar_fit_period
        if period and self.processing.rotation == "planar_fit":
            moved = self.span_of_planes[1]
            if moved < (day_number(period[1]) + 1) * DAY:
                raise ValueError(
                    f"`planar_fit_period` holds the change of {time_text(int(moved))}, and one "
                    "plane cannot suit two mountings: choose days on one side of it"
                )
