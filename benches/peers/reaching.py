"""Closures, beside GraphBLAS."""

import json
import time
from collections.abc import Iterator
from pathlib import Path

import graphblas
import scipy.sparse
from program import Line, Program


def closure(program: Program, file: Path) -> Iterator[Line]:
    """The peer multiplies a masked frontier until that is empty. It is slow, and runs once."""
    for name in ("graph.npz", "graph.bcm"):
        program.run("convert", file, "-o", name)
    graph = graphblas.io.from_scipy_sparse(scipy.sparse.load_npz(program.folder / "graph.npz"))
    began = time.perf_counter()
    reached, frontier = graph.dup(), graph
    while frontier.nvals:
        frontier = frontier.mxm(graph, graphblas.semiring.any_pair[bool]).new(mask=~reached.S)
        reached(graphblas.binary.any) << frontier
    pairs, peer = reached.nvals, {"GraphBLAS": time.perf_counter() - began}
    command = ("closure", "graph.bcm", "-o", "c.bcm")
    if json.loads(program.run(*command, "--json"))["ones"] != pairs:
        raise SystemExit(f"{file}: the closure differs from GraphBLAS's")
    yield f"the closure of {file.stem}, {pairs:,} pairs", program.time(*command), peer
