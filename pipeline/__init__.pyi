from .comparison.compare import compare_results
from .design.values import design_values
from .errors import MastflowError
from .report.site_page import write_site_report
from .results import open_results, result_table
from .runs.run import RunResult
from .runs.running import run_site
from .simulation.arrays import simulate_wind
from .sonic.from_arrays import analyse_block

__all__ = [
    "MastflowError",
    "RunResult",
    "analyse_block",
    "compare_results",
    "design_values",
    "open_results",
    "result_table",
    "run_site",
    "simulate_wind",
    "write_site_report",
]
