"""Decodes every golden file and compares it with what the specifications say it holds.

This reader shares no code with bitchart. Run it as `python3 formats/reader/check.py`.
"""

import sys
from itertools import product
from pathlib import Path

import bcg
import bcm
from bcg import Grammar, Rule, Scanner, Shape
from bcm import Cell, Matrix

GOLDEN = Path(__file__).resolve().parent.parent / "golden"
LARGEST = 2**32 - 1


def lee(m: int, d: int, a: set[Cell], b: set[Cell]) -> Grammar:
    """Lee's first grammar with her split, for cells counted from 1."""
    delta, parts = d + 2, range(m // d + 1)

    def w(position: int) -> str:
        return f"'w{position}'"

    rules: list[Rule] = []
    for position in range(1, 3 * delta + 1):
        rules += [("W", w(position), "W"), ("W", w(position))]
    for name, cells, first, last in ("A", a, 0, delta), ("B", b, 1 + delta, 2 * delta):
        for i, j in cells:
            head = f"{name}_{i // d}_{j // d}"
            rules.append((head, w(i % d + 2 + first), "W", w(j % d + 2 + last)))
    for p, q in product(parts, parts):
        rules.append(("S", "W", f"C_{p}_{q}", "W"))
        rules += [(f"C_{p}_{q}", f"A_{p}_{r}", f"B_{r}_{q}") for r in parts]
    return Grammar("S", dict.fromkeys(rules, 1.0), [m, m, m, d, 0, 0])


WEIGHTED = Grammar(
    "S",
    {("S", "'é'", "S", "'it's'", "A"): 0.25, ("S", "A"): 0.75, ("A",): 0.5, ("A", "'a'"): 0.5},
    [],
)
OPERATORS = Grammar(
    "id",
    dict.fromkeys([("id_1", "'[Xx][_]'"), ("id", "id_1"), ("id_1", "id_1", "'[0-9]'")], 1.0),
    [],
    {"id_1"},
    {"'[Xx][_]'": [(0, 88, 88), (0, 120, 120), (1, 95, 95)], "'[0-9]'": [(0, 48, 57)]},
    True,
)
SHAPES: dict[Rule, Shape] = {
    ("start", "'W'", "'IF'", "'_NL'"): Shape("line", False, 0, ["'W'"]),
    ("start", "'W'", "'_NL'"): Shape("line", False, 0, ["'W'"]),
    ("start", "'_INDENT'", "start", "'_DEDENT'", "'W'"): Shape("start", True, 0, ["start", "'W'"]),
    ("start", "'_INDENT'", "start", "'_DEDENT'"): Shape("start", True, 0, ["start", None]),
}
TERMINALS: dict[str, tuple[str | int, ...]] = {
    "'W'": (r"\w+", 2, 0, 2, 0),
    "'_NL'": ("\n *", 2, 0, 0, 1),
    "'IF'": ("if", 1, 5, 0, 2),
    "'__IGNORE_0'": (" ", 1, 6, 0, 3),
    "'_INDENT'": ("", 0, 0, 0, 0),
    "'_DEDENT'": ("", 0, 0, 0, 0),
}
SCANNED = Grammar(
    "start",
    dict.fromkeys(SHAPES, 1.0),
    [],
    scanner=Scanner(0, False, TERMINALS, ("'_NL'", "'_INDENT'", "'_DEDENT'", 4)),
    shapes=SHAPES,
)
DIAGONALS = {(i, j) for i in range(3) for j in range(70) if (i + j) % 3 == 0}
CONTENT: dict[str, Matrix | Grammar] = {
    "v1-empty.bcm": Matrix(0, 5, set()),
    "v1-mixed.bcm": Matrix(9, 70, DIAGONALS | {(4, 0), (4, 69), (7, 64)}),
    "v1-huge.bcm": Matrix(LARGEST, LARGEST, {(0, LARGEST - 1), (LARGEST - 1, 1)}),
    "v1-shard.bcm": Matrix(2, 3, {(0, 1), (1, 0), (1, 2)}, (10, 11, 2, 3, 2, 6)),
    "v1-named.bcm": Matrix(3, 2, {(0, 1), (2, 0)}, None, ["ann", "", "é\n"], ["1", "2"]),
    "v1-weighted.bcg": WEIGHTED,
    "v1-bare.bcg": WEIGHTED,
    "v1-operators.bcg": OPERATORS,
    "v1-scanner.bcg": SCANNED,
    "v1-reduction.bcg": lee(3, 2, {(1, 2), (2, 3), (3, 1), (3, 3)}, {(1, 1), (2, 3), (3, 2)}),
}


def main() -> int:
    wrong = 0
    for name in sorted({*CONTENT, *(path.name for path in GOLDEN.glob("*.bc[mg]"))}):
        data = (GOLDEN / name).read_bytes()
        found = bcm.read(data) if name.endswith(".bcm") else bcg.read(data)
        agrees = found == CONTENT.get(name)
        print(f"{name}: {'as specified' if agrees else f'unexpected: {found}'}")
        wrong += not agrees
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
