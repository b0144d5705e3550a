"""Trees and their tokens. A node becomes a Python object only when it is visited."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any, final

from . import _native

if TYPE_CHECKING:
    import lark
    import nltk

    from ._native import NodeFields, Place

# A whole tree is converted this many nodes at a time, so that their tuples are soon freed.
_BATCH = 256


@contextmanager
def _without_collections() -> Iterator[None]:
    """A tree that is being built has no garbage, and looking for some would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@final
class Token(str):
    """A leaf of a tree. It is a `str`, so `float(token)` and `token == "if"` work.

    Attributes:
        type: the name of its terminal.
        start, end: where it lies in the `str` that was parsed, or in the tokens back to back.
        line, column: where it starts, from 1.
        end_line, end_column: the place just after it.
    """

    __slots__ = ("type", "start", "end", "line", "column", "end_line", "end_column")
    type: str
    start: int
    end: int
    line: int
    column: int
    end_line: int
    end_column: int

    @property
    def text(self) -> str:
        """Its text, as a plain `str`."""
        return str(self)

    def to_lark(self) -> lark.Token:
        """The same token as a `lark.Token`."""
        import lark

        ends = (self.end_line, self.end_column, self.end)
        return lark.Token(self.type, self.text, self.start, self.line, self.column, *ends)

    def __repr__(self) -> str:
        return f"Token({self.type!r}, {self.text!r})"


@final
class Tree:
    """A parse tree, whose `str` is like `(S (NP ada) (VP sings))`. Equal text means equal trees.

    Attributes:
        label: the name of its nonterminal, or the alias that a Lark grammar gives its rule.
    """

    def __init__(self, native: _native.Tree, index: int, label: str, /) -> None:
        self._whole = native
        self._index = index
        self.label = label

    @cached_property
    def children(self) -> list[Tree | Token | None]:
        """Its children, from left to right. None stands for a missing `[x]` of a Lark grammar."""
        return [_node(self._whole, fields) for fields in self._whole.children(self._index)]

    @property
    def text(self) -> str:
        """The input's text from its first token to its last."""
        return self._whole.source(self._index)

    @property
    def start(self) -> int:
        """Where `text` starts in the `str` that was parsed."""
        return self._whole.place(self._index)[0]

    @property
    def end(self) -> int:
        """Where it ends."""
        return self._whole.place(self._index)[1]

    @property
    def line(self) -> int:
        """The line where it starts, from 1."""
        return self._whole.place(self._index)[2]

    @property
    def column(self) -> int:
        """The column where it starts, from 1."""
        return self._whole.place(self._index)[3]

    def to_list(self) -> list[Any]:
        """Nested lists of a name and its children, like `["S", ["NP", "ada"], ["VP", "sings"]]`."""
        nested: list[Any] = self._build(lambda name, children, _: [name, *children])
        return nested

    def spans(self) -> list[tuple[str, int, int]]:
        """The name, start and end of each nonterminal, parents first and then left to right."""
        return self._native.spans()

    def to_nltk(self) -> nltk.Tree:
        """The same tree as an `nltk.Tree`."""
        import nltk

        return self._build(lambda name, children, _: nltk.Tree(name, children))

    def to_lark(self, *, propagate_positions: bool = False) -> lark.Tree[lark.Token]:
        """The same tree in Lark's own objects, which its transformers and visitors take.

        With `propagate_positions`, each node's `meta` has its place, as under Lark's option.
        """
        import lark

        def token(name: str, text: str, place: Place) -> lark.Token:
            start, end, line, column, end_line, end_column = place
            return lark.Token(name, text, start, line, column, end_line, end_column, end)

        def tree(name: str, children: list[Any], place: Place | None) -> lark.Tree[lark.Token]:
            made = lark.Tree(name, children)
            if place is not None and place[0] < place[1]:
                meta = made.meta
                meta.start_pos, meta.end_pos, meta.line, meta.column = place[:4]
                meta.end_line, meta.end_column = place[4:]
                meta.empty = False
            return made

        root: lark.Tree[lark.Token] = self._build(tree, token, bool(propagate_positions))
        return root

    def treebank(self) -> str:
        """The tree as `nltk.Tree.fromstring` and treebank tools read it, with nothing quoted.

        A bracket in a name is written `-LRB-` or `-RRB-`, and white space like `-U+0020-`.
        """
        return self._native.treebank()

    def drawing(self) -> str:
        """The tree as an outline for a terminal."""
        return self._native.drawing()

    @property
    def _native(self) -> _native.Tree:
        return self._whole.below(self._index) if self._index else self._whole

    @_without_collections()
    def _build(
        self,
        tree: Callable[[str, list[Any], Place | None], Any],
        token: Callable[[str, str, Place], Any] | None = None,
        places_of_trees: bool = False,
    ) -> Any:
        # Backwards through the preorder, so that no depth needs recursion.
        native = self._native
        built: list[Any] = []
        for start in reversed(range(0, len(native), _BATCH)):
            for fields in reversed(
                native.nodes(start, start + _BATCH, bool(token), places_of_trees)
            ):
                if fields is None:
                    built.append(None)
                    continue
                _, name, count, terminal, place = fields
                if terminal is None:
                    first = len(built) - count
                    built[first:] = [tree(name, built[first:][::-1], place)]
                else:
                    built.append(token(terminal, name, place) if token and place else name)
        return built.pop()

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<bitchart.Tree {self}>"

    def __eq__(self, other: object) -> bool:
        return str(self) == str(other) if isinstance(other, Tree) else NotImplemented

    def __hash__(self) -> int:
        return hash(str(self))


def root_of(native: _native.Tree) -> Tree | Any:
    return _node(native, native.root())


def _node(native: _native.Tree, fields: NodeFields) -> Tree | Token | None:
    if fields is None:
        return None
    index, name, _, terminal, place = fields
    if terminal is None or place is None:
        return Tree(native, index, name)
    token = Token(name)
    token.type = terminal
    token.start, token.end, token.line, token.column, token.end_line, token.end_column = place
    return token
