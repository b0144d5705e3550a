"""How many shards a product is worth. A cluster may grow, so its size has no part in that.

Every shard must open its operands before it multiplies. So there are as many as leave each with
work that takes a few times as long as that. Only the orders of magnitude of the rates matter.
"""

from typing import NamedTuple

# What one core does in a second: triples (i, k, j) of a dense product, cells of B's bit rows or
# ones of its lists that are added to C, and bytes of a .bcm or of any other file that are read.
_TRIPLES = 3e12
_CELLS = 2e11
_ONES = 2e8
_MAPPED_BYTES = 1e9
_CONVERTED_BYTES = 1e8

_WORK_TO_OPENING = 2
# A shorter task is not worth scheduling, and more files than this burden a shared file system.
_LEAST_SECONDS = 0.1
_MOST_SHARDS = 4096


class Operand(NamedTuple):
    rows: int
    cols: int
    ones: int
    file_bytes: int
    is_used_in_place: bool


def count_shards(a: Operand, b: Operand, threads: int) -> int:
    row_of_b = min(b.cols / _CELLS, b.ones / max(b.rows, 1) / _ONES)
    seconds = min(a.rows * a.cols * b.cols / _TRIPLES, a.ones * row_of_b)
    # A product that is quick to make may still be large to write.
    ones = a.ones * b.ones / max(b.rows, 1)
    seconds += min(a.rows * b.cols / 8, 4 * ones) / _MAPPED_BYTES

    # Of an A that is used in place, a shard reads only its own rows.
    opening = 0 if a.is_used_in_place else a.file_bytes / _CONVERTED_BYTES
    opening += b.file_bytes / (_MAPPED_BYTES if b.is_used_in_place else _CONVERTED_BYTES)
    each = max(_LEAST_SECONDS * threads, _WORK_TO_OPENING * opening)
    return max(1, min(round(seconds / each), a.rows, _MOST_SHARDS))
