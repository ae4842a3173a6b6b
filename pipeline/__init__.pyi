from .comparison.compare import compare_results
from .errors import MastflowError
from .report.site_page import write_site_report
from .results import open_results, result_table
from .run import RunResult
from .running import run_site
from .sonic.from_arrays import analyse_block

__all__ = [
    "MastflowError",
    "RunResult",
    "analyse_block",
    "compare_results",
    "open_results",
    "result_table",
    "run_site",
    "write_site_report",
]
