"""The site-file keys that say how to read a dataset's files."""

from .common import DateOrder, ReadOptions
from .fast import DiagnosticRule, FastOptions, kind_of
from .keys import Keys
from .mast import Channel, EarlierBoom, Kind, MastOptions, Station

__all__ = [
    "Channel",
    "DateOrder",
    "DiagnosticRule",
    "EarlierBoom",
    "FastOptions",
    "Keys",
    "Kind",
    "MastOptions",
    "ReadOptions",
    "Station",
    "kind_of",
]
