"""The keys of a [[mast]] dataset and of its processing."""

from typing import Literal

from pydantic import Field

from ...ingest.options import MastOptions
from .common import DatasetKeys, SharedProcessing


class MastProcessing(SharedProcessing):
    screening: Literal["auto", "none"] = Field(
        "auto", description="Look for sensor faults; `none` keeps every value that is not missing."
    )


class MastDataset(MastOptions, DatasetKeys):
    processing: MastProcessing = Field(
        MastProcessing(), description="Keys of `[processing]` for this dataset alone."
    )
