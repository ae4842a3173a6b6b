"""Planning a run, carrying it out, and publishing what it has stored.

A producer is built from three parts, each of which knows when it is stale: a `Series` of units made
from raw pieces, a `DerivedStage` of units made from other units, and a `Publication` of result
files.
"""
