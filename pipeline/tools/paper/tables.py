"""`mastflow table`, and the same from Python."""

from pathlib import Path

from ....analysis.models.model import COMPONENTS
from ...errors import MastflowError, checks_its_options
from ...report.results import DESCRIBED
from ...store.atomic import write_text
from ...store.csv_tables import write_csv
from ...store.layout import RESULTS, result_files
from .sources import MODES, Folders, Names, as_list, class_named, one_of, open_chosen
from .table_kinds import KINDS, Chosen
from .table_text import FORMATS, as_latex, as_markdown

_NOUNS = {"sonic": "fast record", "mast": "mast"}


@checks_its_options
def write_table(
    folders: Folders,
    out: Path | str,
    kind: str = "records",
    *,
    datasets: Names = (),
    stability_class: str = "all",
    components: Names = (),
    mode: str | None = None,
    models: Names = (),
    labels: Names = (),
) -> Path:
    """Write a table for a paper from stored results, as ``mastflow table`` does.

    Each number is rounded to the second digit of its standard error.

    Parameters
    ----------
    folders : path or sequence of path
        Folders that `run_site` wrote.
    out : path
        A .tex file for LaTeX with booktabs, .md for Markdown, or .csv.
    kind : {"records", "blocks", "rmse", "ranking", "weibull", "profiles"}
        The characteristics of each fast record or of each of its blocks; the errors or the ranking
        of the spectral models; a mast's Weibull fits or profile laws.
    datasets : str or sequence of str, optional
        By default, all that have such a table.
    stability_class : str, default "all"
        A class such as "neutral".
    components : str or sequence of str, optional
        For "rmse" and "ranking": only these of "u", "v", "w" and "uw".
    mode : {"fitted", "predicted"}, optional
        For "rmse" and "ranking": only this mode.
    models : str or sequence of str, optional
        Only these spectral models or profile laws. Ranks stay those among all.
    labels : sequence of str, optional
        A name for each folder. They show where two folders have a dataset of one name.

    Returns
    -------
    pathlib.Path
        The file.

    Raises
    ------
    MastflowError
        For a name that is not known, or where the table would have no row.
    """
    path, kind = Path(out).expanduser(), one_of(kind, KINDS, "kind of table")
    _check_destination(path)
    make, dataset_kind, choices = KINDS[kind]
    for name, given in (("components", components), ("modes", mode), ("models", models)):
        if given and name not in choices:
            raise MastflowError(f"the table {kind} has no {name} to choose among")
    with open_chosen(folders, datasets, labels) as entries:
        results = {name: x.result for name, x in entries.items() if x.result.kind == dataset_kind}
        if not results or (datasets and len(results) < len(entries)):
            other = next(name for name in entries if name not in results)
            fitting = [name for name, (_, of, _) in KINDS.items() if of != dataset_kind]
            raise MastflowError(
                f"the table {kind} is of a {_NOUNS[dataset_kind]}, which {other} is not. For that, "
                f"--kind is {' or '.join(fitting)}."
            )
        scores = "rmse" if dataset_kind == "sonic" else "profiles"
        known = [name for result in results.values() for name in result.table(scores)["model"]]
        chosen = Chosen(
            class_named(stability_class),
            [one_of(name, COMPONENTS, "component") for name in as_list(components)],
            [one_of(name, MODES, "mode") for name in as_list(mode)],
            [one_of(name, known, "scored model") for name in as_list(models)],
        )
        table = make(results, chosen)
    if table.rows.empty:
        raise MastflowError(
            f"the table {kind} would be empty: {', '.join(results)} gave no accepted block or "
            "result of the kind chosen"
        )
    if path.suffix.lower() == ".csv":
        write_csv(path, table.rounded())
    elif path.suffix.lower() == ".tex":
        write_text(path, as_latex(*table.printed(subheadings=True)))
    else:
        write_text(path, as_markdown(*table.printed()))
    return path


def _check_destination(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise MastflowError(f"{path}: a table's name must end in .tex, .md or .csv")
    among_results = (path.parent / RESULTS).exists() or result_files(path.parent)
    if among_results and path.name in {f"{name}.csv" for of in DESCRIBED.values() for name in of}:
        raise MastflowError(f"{path}: a run writes a table of that name. Choose another --out.")
