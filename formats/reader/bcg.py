"""Grammars as written, read as bcg.md specifies them, with every rule spelled out."""

import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

import bcm
import container
from container import require, words

KNOWN = (
    "NAM# NAME HEAD BOD# BODY WGHT ROLE PAT# PATS CHRS ARRY ANM# ANME FMLY FANS FRL# FRLS MTRX STRP"
    " SCAN TERM SRC# SRCS RSHP SSHP"
)
EMPTY, FULL = 0xFFFFFFFF, 0xFFFFFFFE
NO_SYMBOL = 0xFFFFFFFF

Tables = defaultdict[str, bytes]
# The head, then the body. A terminal is its text in single quotes.
Rule = tuple[str, ...]


@dataclass(frozen=True)
class Scanner:
    lexer: int
    longest: bool
    # For each terminal: its source, kind, flags, priority and rank.
    terminals: dict[str, tuple[str | int, ...]]
    # The terminals for a line end, an indent and a dedent, and the tab size.
    indentation: tuple[str, str, str, int] | None


@dataclass(frozen=True)
class Shape:
    label: str | None
    collapses: bool
    priority: int
    # The symbols of the body that a tree keeps, with None for each placeholder.
    children: list[str | None]


@dataclass(frozen=True)
class Grammar:
    start: str
    weights: dict[Rule, float]
    reduction: list[int]
    hidden: set[str] = field(default_factory=set)
    # For each terminal that is a pattern: a place, a first and a last code point for each range.
    patterns: dict[str, list[tuple[int, ...]]] = field(default_factory=dict)
    by_characters: bool = False
    scanner: Scanner | None = None
    shapes: dict[Rule, Shape] = field(default_factory=dict)


def texts(starts: bytes, items: bytes) -> list[str]:
    return [items[start:end].decode() for start, end in pairwise(words(starts))]


def lists(starts: bytes, items: bytes, names: list[str]) -> list[list[str]]:
    symbols = [names[symbol] for symbol in words(items)]
    return [symbols[start:end] for start, end in pairwise(words(starts))]


def matrices(tables: Tables, sections: list[bytes]) -> Iterator[bcm.Matrix]:
    start = 0
    for cols, stripes in struct.iter_unpack("<2I", tables["MTRX"]):
        end = start + stripes
        yield bcm.stack(cols, tables["STRP"][16 * start : 16 * end], sections[start:end])
        start = end


def compact_rules(tables: Tables, names: list[str], marks: list[bcm.Matrix]) -> Iterator[Rule]:
    arrays = texts(tables["ANM#"], tables["ANME"])
    shapes = list(struct.iter_unpack("<2I", tables["ARRY"]))

    def element(array: int, p: int, q: int) -> str:
        return f"{arrays[array]}_{p}_{q}"

    for head, left, right in struct.iter_unpack("<3I", tables["FMLY"]):
        for p, r, q in product(*map(range, (*shapes[left], shapes[right][1]))):
            yield element(head, p, q), element(left, p, r), element(right, r, q)

    fans = struct.iter_unpack("<5I", tables["FANS"])
    rules = lists(tables["FRL#"], tables["FRLS"], names)
    for (array, at, matrix, top, left), rule in zip(fans, rules, strict=True):
        for p, q in product(*map(range, shapes[array])):
            if matrix == FULL or (matrix != EMPTY and (top + p, left + q) in marks[matrix].ones):
                yield *rule[:at], element(array, p, q), *rule[at:]


def scanner(tables: Tables, terminals: list[str]) -> Scanner | None:
    if not tables["SCAN"]:
        return None
    lexer, longest, newline, indent, dedent, tab_size = words(tables["SCAN"])
    records = struct.iter_unpack("<IIiI", tables["TERM"])
    definitions = zip(terminals, texts(tables["SRC#"], tables["SRCS"]), records, strict=True)
    indentation = None
    if newline != NO_SYMBOL:
        indentation = (terminals[newline], terminals[indent], terminals[dedent], tab_size)
    by_name = {name: (source, *record) for name, source, record in definitions}
    return Scanner(lexer, longest == 1, by_name, indentation)


def shapes(tables: Tables, names: list[str], rules: list[Rule]) -> Iterator[tuple[Rule, Shape]]:
    of_symbols = struct.iter_unpack("<2I", tables["SSHP"])
    of_rules = list(struct.iter_unpack("<IIIi", tables["RSHP"]))
    require(len(of_rules) in (0, len(rules)), "not one shape for each rule")
    for rule, (label, collapses, after, priority) in zip(rules, of_rules, strict=False):
        children: list[str | None] = []
        for symbol in rule[1:]:
            before, dropped = next(of_symbols)
            children += [None] * before + [symbol] * (1 - dropped)
        name = None if label == NO_SYMBOL else names[label]
        yield rule, Shape(name, collapses == 1, priority, children + [None] * after)


def read(data: bytes) -> Grammar:
    file = container.read(data, b"BCG")
    terminals, start, first_table, count = struct.unpack_from("<IIQQ", file.metadata)
    tags = [file.metadata[24 + 4 * n :][:4].decode("latin-1") for n in range(count)]
    required = {tag for tag in tags if "A" <= tag[0] <= "Z"}
    require(required <= set(KNOWN.split()), "a table that needs a newer reader")
    tables: Tables = defaultdict(bytes, zip(tags, file.sections[first_table:], strict=True))

    names = texts(tables["NAM#"], tables["NAME"])
    names[:terminals] = [f"'{text}'" for text in names[:terminals]]
    heads, bodies = words(tables["HEAD"]), lists(tables["BOD#"], tables["BODY"], names)
    rules = [(names[head], *body) for head, body in zip(heads, bodies, strict=True)]
    rules += compact_rules(tables, names, list(matrices(tables, file.sections)))
    weights = dict.fromkeys(rules, 1.0)
    stated = (weight for (weight,) in struct.iter_unpack("<d", tables["WGHT"]))
    weights.update(zip(rules, stated, strict=False))
    hidden = {name for name, role in zip(names, tables["ROLE"], strict=False) if role == 1}
    ranges = list(struct.iter_unpack("<3I", tables["PATS"]))
    spans = zip(names, pairwise(words(tables["PAT#"])), strict=False)
    patterns = {name: ranges[first:end] for name, (first, end) in spans if first < end}
    by_characters = words(tables["CHRS"]) == [1]
    return Grammar(
        names[start],
        weights,
        words(tables["redn"]),
        hidden,
        patterns,
        by_characters,
        scanner(tables, names[:terminals]),
        dict(shapes(tables, names, rules)),
    )
