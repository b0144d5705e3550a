"""Inputs and parses."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, final

from . import _native
from ._arguments import whole
from ._tree import Tree, root_of


@final
class Input:
    """Text, or a line or FASTA record from `Grammar.read_inputs`. It goes wherever tokens do.

    Attributes:
        number: its place among the file's inputs, from 1.
        line: the line where it begins, from 1.
        name: the first word of its header, if it is a FASTA record.
    """

    def __init__(self, native: _native.Input, /) -> None:
        if not isinstance(native, _native.Input):
            raise TypeError(
                "make an Input with Input.from_text, Input.whole or Grammar.read_inputs"
            )
        self._native = native
        self.number, self.line, self.name = native.place()

    @classmethod
    def from_text(cls, text: str, *, chars: bool = False) -> Input:
        """Text whose tokens are its words, or with `chars` its characters.

        By characters, white space counts only if a terminal has it, and a terminal of several
        characters matches them in a row.
        """
        return cls(_native.Input.from_text(text, bool(chars)))

    @classmethod
    def whole(cls, data: str | bytes) -> Input:
        """A document, exactly as it stands but for a byte-order mark.

        Unless the grammar has a scanner, every character is a token.
        If it is not UTF-8, no grammar accepts it.
        """
        encoded = data.encode(errors="surrogatepass") if isinstance(data, str) else memoryview(data)
        return cls(_native.Input.whole(bytes(encoded)))

    @property
    def text(self) -> str:
        """The line, or the record's sequence."""
        return self._native.text()

    def __repr__(self) -> str:
        return f"<bitchart.Input line={self.line} name={self.name!r}>"


@dataclass(frozen=True)
class Reason:
    """Why an input was rejected. Its `str` is the message."""

    message: str
    position: int | None
    """The token at fault, from 0, or the number of tokens if the input ended too soon. It is None
    if there was no memory to find the place, or the grammar is a large reduction."""
    found: str | None
    """The token at that place, unless the input ended there."""
    expected: list[str]
    """The terminals that could have come there, sorted."""
    could_end: bool
    """Whether the input could have ended there."""
    unknown: list[str]
    """The first 100 distinct tokens that the grammar does not have."""
    place: tuple[int, int] | None
    """In source text or a whole input, the line and the column of the fault, from 1."""
    excerpt: str | None
    """That line with the place marked, for a terminal."""

    @property
    def line(self) -> int | None:
        """The line of `place`."""
        return self.place[0] if self.place else None

    @property
    def column(self) -> int | None:
        """The column of `place`."""
        return self.place[1] if self.place else None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Choice:
    """The parser that ran, and why."""

    algorithm: str
    reason: str


@final
class Parse:
    """All the parses of one input, from `Grammar.parse`. A span is `tokens[start:end]`.

    Attributes:
        input: the `Input` that was parsed, if it came from a file.
    """

    def __init__(self, native: _native.Parse, input: Input | None = None, /) -> None:
        self._native = native
        self.input = input

    @property
    def accepted(self) -> bool:
        """Whether the start symbol derives the whole input. This is also the parse's truth."""
        return self._native.accepted()

    @property
    def reason(self) -> Reason | None:
        """Why the input was rejected, or None if it was accepted."""
        reason = self._native.reason()
        return None if reason is None else Reason(*reason)

    @property
    def choice(self) -> Choice:
        """The parser that ran, and why. No other answer depends on it."""
        return Choice(*self._native.choice())

    def count(self) -> int | float:
        """The exact number of trees under the grammar as written: an int, or `math.inf`."""
        count = self._native.count()
        return math.inf if count is None else int.from_bytes(count, "little")

    def trees(self) -> Iterator[Tree | Any]:
        """Every tree once, each made when it is asked for. With cycles they never run out.

        Here and in `best`, a Lark grammar's `?start` may leave just a `Token`.
        """
        trees = self._native.trees()
        while (tree := trees.next()) is not None:
            yield root_of(tree)

    def best(self) -> tuple[float, Tree | Any] | None:
        """The natural log of the greatest product of rule weights, and a tree that has it.

        None if the input was rejected. A rule without a weight weighs 1.
        """
        best = self._native.best()
        return None if best is None else (best[0], root_of(best[1]))

    def derives(self, symbol: str, start: int, end: int) -> bool:
        """The oracle of Lee's paper: whether the nonterminal `symbol` derives the span."""
        return self._native.derives(symbol, whole("start", start, 0), whole("end", end, 0))

    def spans(self, symbol: str) -> list[tuple[int, int]]:
        """The start and end of each span, not empty, that `symbol` derives, sorted."""
        return self._native.spans(symbol)

    def constituents(self, symbol: str) -> list[tuple[int, int]]:
        """Those of `spans` that `symbol` has in some parse of the whole input."""
        return self._native.constituents(symbol)

    def bytes(self, start: int, end: int) -> tuple[int, int]:
        """The bytes that a span covers in the input's UTF-8. A byte-order mark counts."""
        return self._native.bytes(whole("start", start, 0), whole("end", end, 0))

    def to_graphviz(self) -> str:
        """The forest of all trees, in Graphviz's DOT language."""
        return self._native.to_graphviz()

    def __bool__(self) -> bool:
        return self.accepted

    def __repr__(self) -> str:
        return f"<bitchart.Parse accepted={self.accepted}>"
