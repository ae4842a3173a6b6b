"""The tables that `mastflow compare` writes."""

from . import mast, mast_checks, mast_long_term, sonic_tables
from .sonic import VARIABLES
from .variable import TableSpec, Variable

_WHO = {
    "label": Variable("label of the results folder"),
    "dataset": Variable("name of the dataset"),
}
_PAIR = {
    **_WHO,
    "reference_label": Variable("label of the earlier folder, which it is set against"),
    "reference_dataset": Variable("name of the dataset there"),
}
_QUANTITY = {"quantity": Variable("column of blocks.csv or records.csv")}
_RMSE = sonic_tables.TABLES["rmse"].columns
_OWN_UNITS = "in the quantity's units"

TABLES: dict[str, TableSpec] = {
    "datasets": TableSpec(
        "One row for each dataset: of a fast record's accepted blocks, or a mast's top height.",
        {
            **_WHO,
            "kind": Variable("sonic or mast"),
            "site": Variable("name of the site"),
            "start": Variable("start of the first block or record, UTC"),
            "end": Variable("end of the last, UTC"),
            "height": Variable("height above ground", "m"),
            "n": Variable("number of blocks or records", "1"),
            "n_used": Variable("accepted blocks, or records with a valid speed", "1"),
            "wind_speed": Variable("mean wind speed", "m s-1"),
            "ti": Variable("mean turbulence intensity; on a mast, above 4 m/s", "1"),
            "integral_scale_u": Variable("median integral scale of u", "m"),
            "dissipation": Variable("median dissipation rate", "m2 s-3"),
        },
    ),
    "spectra": TableSpec(
        "Mean spectra on two dimensionless axes, from at most 400 accepted blocks of each class.",
        {
            **_WHO,
            "component": VARIABLES["component"],
            "stability_class": Variable("stability class, or all; flagged if no block is accepted"),
            "scaled_by": Variable("height for nz/U, or integral_scale for nL/U"),
            "reduced_frequency": Variable("nz/U or nL/U", "1"),
            "mean": Variable("mean of nS over the variance; for uw, over -sigma_u sigma_w", "1"),
        },
    ),
    "rmse": TableSpec("Each dataset's RMSE table, one under another.", _WHO | _RMSE),
    "ranking": TableSpec(
        "Each dataset's ranking of the spectral models, one under another.",
        _WHO | sonic_tables.TABLES["ranking"].columns,
    ),
    "rmse_matrix": TableSpec(
        "The same errors with a column for each model.",
        {
            **_WHO,
            **{name: _RMSE[name] for name in ("component", "mode", "stability_class")},
            "measure": Variable("rmse or log_rmse"),
            "{model}": Variable("the model's error on the accepted blocks that it applies to", "1"),
        },
    ),
    "weibull": TableSpec("Each mast's Weibull fits.", _WHO | mast.TABLES["weibull"].columns),
    "profile_ranking": TableSpec(
        "Each mast's ranking of the profile laws.", _WHO | mast.TABLES["profile_ranking"].columns
    ),
    **{
        name: TableSpec(f"Each mast's {name}.csv.", _WHO | mast.TABLES[name].columns)
        for name in (*mast_long_term.COMPARED, *mast_checks.COMPARED)
    },
    "stability": TableSpec(
        "How often each stability class occurs.",
        {
            **_WHO,
            "stability_class": VARIABLES["stability_class"],
            "n": Variable("number of accepted blocks, or of records", "1"),
            "frequency": Variable("share of those that have a class", "1"),
        },
    ),
    "settings": TableSpec(
        "The settings that differ between two results of one record.",
        {
            **_PAIR,
            "key": Variable("the setting"),
            "before": Variable("its value in the reference"),
            "after": Variable("its value in this folder"),
        },
    ),
    "changes": TableSpec(
        "How far each quantity moved, over the blocks or records that two results share.",
        {
            **_PAIR,
            **_QUANTITY,
            "units": Variable("the quantity's units"),
            "n": Variable("blocks or records with a value in both", "1"),
            "n_moved": Variable("those that differ by more than a part in a million", "1"),
            "n_gained": Variable("those that have a value in this folder alone", "1"),
            "n_lost": Variable("those that have a value in the reference alone", "1"),
            "mean_change": Variable(f"mean of after less before, {_OWN_UNITS}", "1"),
            "largest_change": Variable(f"the change of largest size, {_OWN_UNITS}", "1"),
            "typical_change": Variable("median size of the change over that of the value", "1"),
        },
    ),
    "moved": TableSpec(
        "Each main value that moved, appeared or vanished, block by block or record by record.",
        {
            **_PAIR,
            "time": Variable("start of the block or record, UTC"),
            "file": VARIABLES["file"],
            **_QUANTITY,
            "before": Variable(f"value in the reference, {_OWN_UNITS}", "1"),
            "after": Variable(f"value in this folder, {_OWN_UNITS}", "1"),
            "change": Variable("after less before; for a direction, the shorter way round", "1"),
            "before_text": Variable("for flags and stability_class, the words in the reference"),
            "after_text": Variable("the words in this folder"),
        },
    ),
}
