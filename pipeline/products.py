"""What the analysis of one dataset hands to the store."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd
import xarray as xr


@dataclass(frozen=True)
class Products:
    """`dataset` and `tables` go into results.nc; `tables` and `views` become NAME.csv.

    A view is a table whose content `dataset` already holds; it may come as CSV text. `files` are
    further text files by name. `notes` say what was met or assumed, and `warnings` what may make
    the results mislead.
    """

    dataset: xr.Dataset
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    views: Mapping[str, pd.DataFrame | Iterator[bytes]] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    close: Callable[[], None] | None = None  # lets go of a file that `dataset` reads from

    def including(self, more: "Products") -> "Products":
        """These products, with further ones that have other names."""
        return Products(
            self.dataset.merge(more.dataset, combine_attrs="override"),
            self.tables | more.tables,
            {**self.views, **more.views},
            self.files | more.files,
            self.notes + more.notes,
            self.warnings + more.warnings,
        )
