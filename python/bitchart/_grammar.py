"""Grammars, parses and trees."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Literal, TypeVar, final

from numpy.typing import ArrayLike

from . import _native, _nltk
from ._arguments import Path, optional, whole
from ._arrays import Sparse, from_array

if TYPE_CHECKING:
    import nltk

T = TypeVar("T")


@final
class Grammar:
    """Any context-free grammar, compiled. Threads may share one.

    `from_text`, `load`, `from_nltk` and `bitchart.reduce` make one. A likely mistake in it, such as
    a nonterminal with no rules, gives a `UserWarning`.
    """

    def __init__(self, native: _native.Grammar, /) -> None:
        if not isinstance(native, _native.Grammar):
            raise TypeError("make a Grammar with Grammar.from_text, .load or .from_nltk")
        self._native = native
        for warning in native.warnings():
            warnings.warn(warning, stacklevel=3)

    @classmethod
    def from_text(cls, text: str) -> Grammar:
        """Compiles NLTK's CFG or PCFG notation, or BNF."""
        return cls(_native.Grammar.from_text(text))

    @classmethod
    def load(cls, path: Path) -> Grammar:
        """Reads grammar text or a .bcg, whichever the file holds."""
        return cls(_native.Grammar.load(os.fsdecode(path)))

    @classmethod
    def from_nltk(cls, grammar: nltk.CFG) -> Grammar:
        """Compiles an `nltk.CFG` or `nltk.PCFG` whose symbols are strings."""
        return cls(_native.Grammar.from_text(_nltk.to_text(grammar)))

    def save(self, path: Path) -> None:
        """Writes what the extension names: .bcg, NLTK's notation (.cfg, .pcfg, .txt) or .bnf."""
        self._native.save(os.fsdecode(path))

    def to_text(self) -> str:
        """The grammar in NLTK's notation, one rule a line."""
        return self._native.to_text()

    @property
    def start(self) -> str:
        """The name of the start symbol."""
        return self._native.start()

    def parse(
        self,
        tokens: Iterable[str],
        *,
        algorithm: Literal["auto", "cky", "valiant", "earley"] = "auto",
    ) -> Parse:
        """All the parses of `tokens`. An unknown token is no error: the input is rejected.

        No answer depends on `algorithm`, only the time.
        """
        return Parse(self._native.parse(_listed(tokens), algorithm))

    def search(
        self, tokens: Iterable[str], symbol: str, *, max_span: int | None = None
    ) -> list[tuple[int, int]]:
        """The start and end of each span of `tokens`, not empty, that `symbol` derives, sorted.

        With `max_span`, longer spans are left out, and the time is linear in the input.
        """
        return self._native.search(_listed(tokens), symbol, optional("max_span", max_span, 0))

    def __repr__(self) -> str:
        return f"<bitchart.Grammar start={self.start!r}>"


def _listed(tokens: Iterable[str]) -> list[str]:
    if isinstance(tokens, str | bytes):
        raise TypeError("tokens is one string: use text.split() for words, list(text) for letters")
    return list(tokens)


@final
class Parse:
    """All the parses of one input, from `Grammar.parse`. A span is `tokens[start:end]`."""

    def __init__(self, native: _native.Parse, /) -> None:
        self._native = native

    @property
    def accepted(self) -> bool:
        """Whether the start symbol derives the whole input. This is also the parse's truth."""
        return self._native.accepted()

    def count(self) -> int | float:
        """The exact number of trees under the grammar as written: an int, or `math.inf`."""
        count = self._native.count()
        return math.inf if count is None else int.from_bytes(count, "little")

    def trees(self) -> Iterator[Tree]:
        """Every tree once, each made when it is asked for. With cycles they never run out."""
        trees = self._native.trees()
        while (tree := trees.next()) is not None:
            yield Tree(tree)

    def best(self) -> tuple[float, Tree] | None:
        """The natural log of the greatest product of rule weights, and a tree that has it.

        None if the input was rejected. A rule without a weight weighs 1.
        """
        best = self._native.best()
        return None if best is None else (best[0], Tree(best[1]))

    def derives(self, symbol: str, start: int, end: int) -> bool:
        """The oracle of Lee's paper: whether the nonterminal `symbol` derives the span."""
        return self._native.derives(symbol, whole("start", start, 0), whole("end", end, 0))

    def spans(self, symbol: str) -> list[tuple[int, int]]:
        """The start and end of each span, not empty, that `symbol` derives, sorted."""
        return self._native.spans(symbol)

    def constituents(self, symbol: str) -> list[tuple[int, int]]:
        """Those of `spans` that `symbol` has in some parse of the whole input."""
        return self._native.constituents(symbol)

    def __bool__(self) -> bool:
        return self.accepted

    def __repr__(self) -> str:
        return f"<bitchart.Parse accepted={self.accepted}>"


@final
class Tree:
    """A parse tree, whose `str` is like `(S (NP ada) (VP sings))`. Equal text means equal trees."""

    def __init__(self, native: _native.Tree, /) -> None:
        self._native = native

    def to_list(self) -> list[Any]:
        """Nested lists of a name and its children, like `["S", ["NP", "ada"], ["VP", "sings"]]`."""
        return self._build(lambda name, children: [name, *children])

    def to_nltk(self) -> nltk.Tree:
        """The same tree as an `nltk.Tree`."""
        import nltk

        return self._build(nltk.Tree)

    def _build(self, make: Callable[[str, list[Any]], T]) -> T:
        # Backwards through the preorder, so that no depth needs recursion.
        built: list[Any] = []
        for name, count in reversed(self._native.nodes()):
            built.append(name if count is None else make(name, [built.pop() for _ in range(count)]))
        root: T = built.pop()
        return root

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<bitchart.Tree {self}>"

    def __eq__(self, other: object) -> bool:
        return str(self) == str(other) if isinstance(other, Tree) else NotImplemented

    def __hash__(self) -> int:
        return hash(str(self))


def reduce(
    a: ArrayLike | Sparse,
    b: ArrayLike | Sparse,
    *,
    form: Literal["first", "cnf"] = "first",
    split: Literal["paper", "blocks"] = "paper",
    d: int | None = None,
) -> tuple[Grammar, list[str]]:
    """Lee's grammar and string for the product of two arrays. Nothing is multiplied.

    The symbols are `S`, `W`, `A_p_q`, `B_p_q` and `C_p_q`. Saved as a .bcg, the grammar takes about
    the space of the matrices, and the command `bitchart retrieve` gets the product from it.

    Args:
        form: the paper's first grammar, or its Chomsky normal form.
        split: how an index becomes a symbol part and a position part.
        d: the positions for each index. By default the cube root of the side, rounded up, or 2 for
            large sparse arrays.
    """
    left, right = from_array("a", a), from_array("b", b)
    grammar, string = _native.Grammar.reduce(left, right, form, split, optional("d", d))
    return Grammar(grammar), string
