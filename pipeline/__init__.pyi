from .errors import MastflowError
from .report.site_page import write_site_report
from .results import open_results, rank_models, result_table
from .run.result import RunResult
from .run.start import run_site
from .tools.comparison.compare import compare_results
from .tools.design.values import design_values
from .tools.from_arrays import analyse_block
from .tools.model_spectra import model_spectrum
from .tools.paper.figures import plot_figure, plot_spectra
from .tools.paper.tables import write_table
from .tools.selection.select import select_results
from .tools.simulation.arrays import simulate_wind
from .tools.window import prepared_series

__all__ = [
    "MastflowError",
    "RunResult",
    "analyse_block",
    "compare_results",
    "design_values",
    "model_spectrum",
    "open_results",
    "plot_figure",
    "plot_spectra",
    "prepared_series",
    "rank_models",
    "result_table",
    "run_site",
    "select_results",
    "simulate_wind",
    "write_site_report",
    "write_table",
]
