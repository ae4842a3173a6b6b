"""Keys that sonic and mast datasets share."""

import os
import re
from typing import Any

from pydantic import Field, field_validator

from ...analysis.stability_classes import CLASS_LIMITS
from ...ingest.options import Keys

_NOT_IN_A_NAME = re.compile(r'[/\\\x00-\x1f<>:"|?*]' if os.name == "nt" else r"[/\\\x00-\x1f]")


class Site(Keys):
    name: str = Field("", description="The site's name, shown in reports.")
    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north.")
    longitude: float | None = Field(None, ge=-180, le=360, description="Degrees east.")
    roughness: float | None = Field(None, gt=0, description="Roughness length z0, m.")
    upwind_roughness: float | None = Field(
        None, gt=0, description="Roughness length beyond `fetch`, m."
    )
    fetch: float | None = Field(None, gt=0, description="Distance to the change of roughness, m.")
    mixed_layer_depth: float | None = Field(
        None, gt=0, description="Depth of the convective mixed layer, m."
    )
    silent_after_hours: float = Field(
        48.0,
        ge=0,
        description="Warn when a dataset's newest data is older than this; 0 never does. "
        "Unless it is stated, only a dataset that some run found live can be silent.",
    )
    min_recovery: float = Field(
        0.8,
        ge=0,
        le=1,
        description="Alert when less than this share of a live dataset's last 7 days has valid "
        "wind; 0 never does.",
    )
    strict: bool = Field(
        False,
        description="Stop where a file can be read in two ways, and name the key that settles it. "
        "Otherwise the run warns and takes the likelier.",
    )


class SharedProcessing(Keys):
    stability_limits: tuple[float, float, float, float, float, float] = Field(
        CLASS_LIMITS,
        description="Obukhov lengths, m, that part the seven classes, from very unstable onward.",
    )

    @field_validator("stability_limits")
    @classmethod
    def _run_from_unstable_to_stable(cls, limits: tuple[float, ...]) -> tuple[float, ...]:
        if not (0 > limits[0] > limits[1] > limits[2] and limits[3] > limits[4] > limits[5] > 0):
            raise ValueError(f"they must be ordered like the default, {list(CLASS_LIMITS)}")
        return limits


class DatasetKeys(Keys):
    name: str = Field(description="The dataset's name, and that of its results folder.")
    files: tuple[str, ...] = Field(min_length=1, description="A glob, or a list of them.")
    # These two may hold a password, so no dump or printout of the settings has them.
    fetch: str | None = Field(
        None,
        min_length=1,
        exclude=True,
        repr=False,
        description="A URL with wildcards, such as `sftp://logger@host/north/*.dat`. New and grown "
        "files go to the folder of `files`. `${NAME}` stands for an environment variable.",
    )
    fetch_options: dict[str, Any] = Field(
        default_factory=dict,
        exclude=True,
        repr=False,
        description="Options of the URL's fsspec back end, such as `key_filename` or "
        "`endpoint_url`.",
    )
    ended: bool = Field(
        False, description="The campaign is over: nothing is fetched, and no alert is raised."
    )
    ended_channels: tuple[str, ...] = Field(
        (), description="Channels that were taken down or given up, and so raise no alert."
    )

    @field_validator("name")
    @classmethod
    def _names_one_folder(cls, name: str) -> str:
        if not name.strip() or len(name.encode()) > 200:
            raise ValueError("it must have 1 to 200 characters")
        if name[0] in "._ " or name[-1] in ". " or _NOT_IN_A_NAME.search(name):
            raise ValueError(
                "it names a folder, so it cannot hold a slash or a control character, "
                "begin with '.' or '_', or end with '.' or a space"
            )
        if name.lower().endswith((".csv", ".nc", ".html")):
            raise ValueError("it names a folder, and must not look like one of the result files")
        return name

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_many(cls, files: object) -> object:
        return (files,) if isinstance(files, str) else files

    @field_validator("files")
    @classmethod
    def _are_local(cls, files: tuple[str, ...]) -> tuple[str, ...]:
        """Messages quote these patterns, and a URL may hold a password."""
        if any(re.match(r"\s*\w\w+://", pattern) for pattern in files):
            raise ValueError("it names files on this machine; give a server's URL as `fetch`")
        return files
