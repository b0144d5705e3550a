"""A general context-free parser and Boolean matrix multiplier on bit-parallel charts.

Long work runs without the GIL and stops at Ctrl-C. Products on a cluster are in `bitchart.dask`.
"""

from ._files import Report, load, save
from ._grammar import Grammar, Parse, Tree, reduce
from ._multiply import multiply
from ._native import VERSION as _VERSION

__all__ = ["Grammar", "Parse", "Report", "Tree", "load", "multiply", "reduce", "save"]
__version__: str = _VERSION
