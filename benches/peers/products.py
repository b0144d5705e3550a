"""Products, beside M4RI, NumPy, SciPy and GraphBLAS."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import peers
import scipy.sparse
from peers import best
from program import RUNS, Line, Program

import bitchart


def ring(m: int) -> tuple[Any, Any]:
    """Operands with nothing to skip. A one may join places that are near on a hidden ring."""
    random = np.random.default_rng(1)
    rows, inner, cols = random.integers(0, 64, (3, m), dtype=np.uint8)

    def joining(down: Any, across: Any) -> Any:
        return ((down[:, None] - across) % 64 < 16) & random.integers(0, 2, (m, m), dtype=bool)

    return joining(rows, inner), joining(inner, cols)


def dense_dag(m: int) -> Any:
    random = np.random.default_rng(1)
    rank = random.permutation(m)
    return (rank[:, None] < rank) & random.integers(0, 2, (m, m), dtype=bool)


def scattered(rows: int, cols: int, ones: int) -> Any:
    random = np.random.default_rng(1)
    cells = random.integers(0, rows, ones), random.integers(0, cols, ones)
    return scipy.sparse.csr_array((np.ones(ones, bool), cells), shape=(rows, cols))


def dense(program: Program) -> Iterator[Line]:
    m4ri = {"M4RI": peers.m4ri(16384)}
    program.multiply(*ring(16384))
    others = m4ri | {"`--threads 1`": program.time_product("--threads", 1)}
    yield "dense, nothing to skip", program.time_product(), others
    yield "the same, with AVX2 at most", program.time_product(BITCHART_SIMD="avx2"), m4ri

    a = dense_dag(16384)
    program.multiply(a, a)
    kernel = {"`--via kernel`": program.time_product("--via", "kernel")}
    yield "dense, an acyclic graph", program.time_product(), m4ri | kernel
    yield "the same, `--via cky`", program.time_product("--via", "cky"), kernel

    a = dense_dag(32768)
    program.multiply(a, a)
    tight = ("multiply", *program.operands, "-o", "c.bcm", "--memory", "64M")
    work = f"that graph with m = 32768, under `--memory 64M`, in {program.peak(*tight)}"
    yield work, program.time(*tight), {"no limit": program.time_product()}

    a, b = np.random.default_rng(1).integers(0, 2, (2, 16384, 16384), dtype=bool)
    program.multiply(a, b)
    full = {"a product that fills all": program.time_product()}
    b[:, ::256] = False
    program.multiply(a, b)
    yield "dense, C full but for B's empty columns", program.time_product(), full

    a = dense_dag(8192)
    by_floats = best(lambda: a.astype(np.float32) @ a.astype(np.float32) > 0, 1)
    if not np.array_equal(
        bitchart.multiply(a, a)[:64], a[:64].astype(np.float32) @ a.astype(np.float32) > 0
    ):
        raise SystemExit("the product differs from NumPy's")
    yield (
        "dense, m = 8192, in Python",
        best(lambda: bitchart.multiply(a, a), RUNS),
        {"NumPy float32": by_floats},
    )


def sparse(program: Program, name: str, a: Any, b: Any, in_python: bool = False) -> Iterator[Line]:
    program.multiply(a, b)
    if json.loads(program.run("info", "c.bcm", "--json"))["ones"] != (a @ b).nnz:
        raise SystemExit(f"{name}: the product differs from SciPy's")
    others = peers.sparse(a, b)
    verifying = program.time("verify", *program.operands, "c.bcm")
    yield name, program.time_product(), others | {"`verify`": verifying}
    if in_python:
        yield (
            f"{name}, in Python",
            best(lambda: bitchart.multiply(a, b), RUNS),
            {"SciPy": others["SciPy"]},
        )


def products(program: Program, graphs: list[Path]) -> Iterator[Line]:
    yield from dense(program)
    m, n = 16384, 10**6
    path = scipy.sparse.diags_array([1, 1, 1], offsets=[-1, 0, 1], shape=(1000, 1000), dtype=bool)
    squared = {
        "m = 16384, C half full": scattered(m, m, int(math.sqrt(math.log(2) * m**3))),
        "10^6 rows of five ones, squared": scattered(n, n, 5 * n),
        "a nine-point mesh of 10^6 vertices, squared": scipy.sparse.kron(path, path, "csr"),
    }
    for name, a in squared.items():
        yield from sparse(program, name, a, a)
    graph, order = scattered(n, n, 10 * n), np.random.default_rng(1).permutation(n)
    shuffle = scipy.sparse.csr_array((np.ones(n, bool), (np.arange(n), order)))
    narrow = scattered(n, 8, n // 5)
    yield from sparse(program, "10^6 rows of ten ones, times eight columns", graph, narrow)
    yield from sparse(program, "a permutation times those rows", shuffle, graph)
    for file in graphs:
        program.run("convert", file, "-o", "graph.npz")
        a = scipy.sparse.load_npz(program.folder / "graph.npz")
        yield from sparse(program, f"{file.stem} squared", a, a, True)
