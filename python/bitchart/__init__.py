"""A general context-free parser and Boolean matrix multiplier on bit-parallel charts.

Long work runs without the GIL and stops at Ctrl-C. Products on a cluster are in `bitchart.dask`.
"""

from ._files import ReadOptions, Report, load, save
from ._grammar import Grammar, Statistics
from ._jobs import Forecast, JobOutcome, Verdict, dry_run, run_jobs, verify
from ._multiply import multiply
from ._native import VERSION as _VERSION
from ._parse import Choice, Input, Parse, Reason
from ._reach import closure, paths, witness
from ._reduction import reduce, retrieve
from ._sources import Summary, convert, info, show
from ._sources import random as random
from ._tree import Token, Tree

# `random` is left out, so that `from bitchart import *` does not hide Python's own module.
__all__ = [
    "Choice",
    "Forecast",
    "Grammar",
    "Input",
    "JobOutcome",
    "Parse",
    "ReadOptions",
    "Reason",
    "Report",
    "Statistics",
    "Summary",
    "Token",
    "Tree",
    "Verdict",
    "closure",
    "convert",
    "dry_run",
    "info",
    "load",
    "multiply",
    "paths",
    "reduce",
    "retrieve",
    "run_jobs",
    "save",
    "show",
    "verify",
    "witness",
]
__version__: str = _VERSION
