"""The version of every method. Raise one with any change, or new default, that moves its results.

A store then redoes that stage and those after it. tests/test_versions.py fails when a number of
the sample moves while all of these stay as they are.
"""

import json

from ..store.layout import FORMAT_VERSION, program

# These three need the raw files. The results of files that are gone are kept as they are.
READER_VERSION = 3  # the records, facts and notes that a file gives
REDUCE_VERSION = 2  # a block's moments, spectra, structure functions and flags
PAIR_VERSION = 2  # a block's coherency between two sonics

# These need the store alone, and so reach archived years too.
SCORE_VERSION = 3  # a block's dissipation, fits and errors
POOL_VERSION = 3  # the tables of a fast dataset, and of coherence
ANALYSIS_VERSION = 3  # all that a mast's own records give
JOIN_VERSION = 2  # the long-term correction, the energy, and the table of turbine classes


def method_versions() -> dict[str, int]:
    """The versions by name, with that of the store's format."""
    return {
        "reader": READER_VERSION,
        "reduce": REDUCE_VERSION,
        "pair": PAIR_VERSION,
        "score": SCORE_VERSION,
        "pool": POOL_VERSION,
        "analysis": ANALYSIS_VERSION,
        "join": JOIN_VERSION,
        "format": FORMAT_VERSION,
    }


def version_attributes() -> dict[str, str]:
    """The attributes with which a result says what made it."""
    return {"source": program(), "method_versions": json.dumps(method_versions())}
