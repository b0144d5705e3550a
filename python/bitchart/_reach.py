"""Closures, and paths whose labels spell a sentence."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, Unpack

import numpy as np

from . import _native
from ._arguments import Path, is_path, optional
from ._arrays import from_array, is_sparse, to_dense, to_sparse
from ._files import Reading, ReadOptions, Report, reading
from ._grammar import Compiling, Grammar
from ._labelled import Into, check_into, from_labelled, is_graph, labels_of, to_labelled

T = TypeVar("T")


class _Call:
    """One call of a public function: its options, and its warnings."""

    def __init__(self, threads: int | None, memory: int | None, names_beside: bool = False) -> None:
        threads, memory = optional("threads", threads), optional("memory", memory)
        self.reach = _native.Reach(threads, memory, bool(names_beside))

    def warned(self, outcome: tuple[T, list[str]]) -> T:
        for warning in outcome[1]:
            # The level points past this class's other method and the public function.
            warnings.warn(warning, stacklevel=4)
        return outcome[0]

    def answer(
        self, query: _native.Query, given: Any, out: Path | None, into: Into | None, count: bool
    ) -> Any:
        """The pairs, in the form that was asked for or else in the one that suits `given`."""
        if count:
            return self.warned(self.reach.count(query))
        if out is not None:
            return Report(*self.warned(self.reach.write(query, os.fsdecode(out))), 0)
        pairs = self.warned(self.reach.matrix(query))
        if into is not None or is_graph(given):
            labels = pairs.names()[0] if is_path(given) else labels_of(given)[0]
            return to_labelled(pairs, into or "networkx", labels, labels)
        is_dense = not (is_path(given) or is_sparse(given) or isinstance(given, Mapping))
        return to_dense(pairs) if is_dense else to_sparse(pairs)

    def grammar(self, grammar: Grammar | Path) -> _native.Grammar:
        if isinstance(grammar, Grammar):
            return grammar._native
        if not is_path(grammar):
            raise TypeError(f"grammar must be a Grammar or a path, not {type(grammar).__name__}")
        loaded = _native.Grammar.load(os.fsdecode(grammar), Compiling())
        return self.warned((loaded, loaded.warnings()))

    def graph(self, graph: Any, label: str, read: ReadOptions) -> _native.Graph:
        options = reading(read)
        if is_path(graph):
            return self.warned(self.reach.read_graph(os.fsdecode(graph), options))
        if options != Reading():
            raise TypeError("the options for reading are for a graph in a file")
        if is_graph(graph):
            return _from_networkx(graph, label)
        if isinstance(graph, Mapping):
            return _from_arrays(graph)
        raise TypeError(
            "graph must be a path, a NetworkX graph or a mapping from labels to arrays, "
            f"not {type(graph).__name__}"
        )

    def witness(
        self,
        grammar: _native.Grammar,
        graph: _native.Graph,
        inverse: str | None,
        ends: tuple[str, str],
    ) -> list[tuple[str, str, str]] | None:
        return self.warned(self.reach.witness(grammar, graph, inverse, ends))


def _check_goal(out: Path | None, into: Into | None, count: bool, names_beside: bool) -> None:
    check_into(into)
    if (out is not None) + (into is not None) + bool(count) > 1:
        raise TypeError("give only one of out, into and count")
    if names_beside and out is None:
        raise TypeError("names_beside needs out=, the file to write")
    if out is not None:
        _native.check_output(os.fsdecode(out))


def _from_networkx(graph: Any, key: str) -> _native.Graph:
    numbers = {node: number for number, node in enumerate(graph)}
    names = [str(node) for node in numbers]
    if len(set(names)) < len(names):
        raise ValueError("two nodes have the same str, by which they are told apart")
    places: dict[str, int] = {}
    edges = []
    for u, v, data in graph.edges(data=True):
        if key not in data:
            raise ValueError(f"the edge ({u!r}, {v!r}) has no attribute {key!r}; see label=")
        text = str(data[key])
        if text.endswith("_i") and "index" in data:
            text = f"{text[:-1]}{int(data['index'])}"
        edges.append((numbers[u], numbers[v], places.setdefault(text, len(places))))
    if not graph.is_directed():
        edges += [(v, u, place) for u, v, place in edges]
    sources, targets, labels = np.array(edges, np.uint32).reshape(-1, 3).T.copy()
    return _native.Graph(len(names), (sources, targets), labels, list(places), names)


def _from_arrays(arrays: Mapping[Any, Any]) -> _native.Graph:
    side, parts = None, [np.zeros((3, 0), np.uint32)]
    for place, (label, array) in enumerate(arrays.items()):
        matrix = from_array(f"the array of {label!r}", array)
        side = matrix.shape[0] if side is None else side
        if matrix.shape != (side, side):
            raise ValueError(f"the array of {label!r} is {matrix.shape}, not {(side, side)}")
        rows, cols = (array if is_sparse(array) else to_dense(matrix)).nonzero()
        parts.append(np.array([rows, cols, np.full(len(rows), place)], np.uint32))
    sources, targets, labels = np.concatenate(parts, axis=1)
    return _native.Graph(side or 0, (sources, targets), labels, list(map(str, arrays)), None)


def closure(
    a: Any,
    *,
    hops: int | None = None,
    reflexive: bool = False,
    out: Path | None = None,
    into: Into | None = None,
    count: bool = False,
    threads: int | None = None,
    memory: int | None = None,
    names_beside: bool = False,
    **read: Unpack[ReadOptions],
) -> Any:
    """The pairs of the square matrix `a` that are joined by a path of one edge or more.

    A SciPy sparse array or a path gives a `csr_array`, a NetworkX graph a directed graph, and any
    other array a NumPy Boolean array.

    Args:
        hops: the most edges of a path.
        reflexive: also join each vertex to itself.
        out: write the pairs to this file, however many they are, and give a `Report`.
        into: give a data frame or a directed graph, with the names of the vertices.
        count: give only the number of pairs, which is far quicker.
        threads, memory, names_beside: as for `multiply`.
        read: how to read a file; see `ReadOptions`.
    """
    _check_goal(out, into, count, names_beside)
    call, options = _Call(threads, memory, names_beside), reading(read)
    of: _native.Matrix | str
    if is_path(a):
        of = os.fsdecode(a)
    elif options._replace(by_position=False) != Reading():
        raise TypeError("the options for reading are for a matrix in a file")
    else:
        of = from_labelled("a", a)
        of = of.with_names(None, None) if options.by_position else of
    query = _native.Query.closure(of, options, optional("hops", hops, 0), bool(reflexive))
    return call.answer(query, a, out, into, count)


def paths(
    grammar: Grammar | Path,
    graph: Any,
    *,
    sources: Iterable[Any] | Path | None = None,
    inverse: str | None = None,
    label: str = "label",
    out: Path | None = None,
    into: Into | None = None,
    count: bool = False,
    threads: int | None = None,
    memory: int | None = None,
    names_beside: bool = False,
    **read: Unpack[ReadOptions],
) -> Any:
    """The pairs of vertices that are joined by a path whose labels spell a sentence of `grammar`.

    `graph` is a NetworkX graph, which gives a directed graph; or a mapping from each label to a
    square array, or the path of a labelled edge list, which give a `csr_array`.

    The symbols of one rule that end in `_i` share one index. A label such as `call_7` has the index
    7, and so has a NetworkX edge with the label `call_i` and the attribute `index=7`.

    Args:
        sources: only the pairs from these vertices, or from those in this file.
        inverse: add the reverse of each edge; with "_r", `load_7` gives `load_r_7`.
        label: the attribute of a NetworkX edge that holds its label.
        out, into, count, threads, memory, names_beside, read: as for `closure`.
    """
    _check_goal(out, into, count, names_beside)
    call = _Call(threads, memory, names_beside)
    listed: list[str] | str | None = None
    if is_path(sources):
        listed = os.fsdecode(sources)
    elif isinstance(sources, Iterable):
        listed = [str(vertex) for vertex in sources]
    elif sources is not None:
        raise TypeError(f"sources must be some vertices or a path, not {type(sources).__name__}")
    query = _native.Query.paths(
        call.grammar(grammar), call.graph(graph, label, read), inverse, listed
    )
    return call.answer(query, graph, out, into, count)


def witness(
    grammar: Grammar | Path,
    graph: Any,
    source: Any,
    target: Any,
    *,
    inverse: str | None = None,
    label: str = "label",
    threads: int | None = None,
    memory: int | None = None,
    **read: Unpack[ReadOptions],
) -> list[tuple[Any, Any, str]] | None:
    """One path from `source` to `target` that spells a sentence, or None if there is none.

    Each edge is a source, a target and a label. The vertices are a NetworkX graph's own nodes, the
    row numbers of arrays, or the texts of a file's ids. The arguments are those of `paths`.
    """
    call = _Call(threads, memory)
    path = call.witness(
        call.grammar(grammar), call.graph(graph, label, read), inverse, (str(source), str(target))
    )
    if path is None or is_path(graph):
        return path
    vertex = {str(node): node for node in graph}.__getitem__ if is_graph(graph) else int
    return [(vertex(u), vertex(v), text) for u, v, text in path]
