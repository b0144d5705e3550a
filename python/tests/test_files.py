"""Matrix files, and their products."""

import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from reference import product, random

import bitchart

A = random(70, 70, 0.1, 1) | np.eye(70, dtype=bool)


@pytest.mark.parametrize("extension", "bcm mtx npy npz pbm txt csv mtx.gz tsv.zst pbm.bz2".split())
def test_every_format(extension):
    bitchart.save(f"a.{extension}", A)
    assert np.array_equal(bitchart.load(Path(f"a.{extension}")), A)
    bitchart.save(Path(f"b.{extension}"), sp.csc_array(A))
    assert np.array_equal(bitchart.load(f"b.{extension}", sparse=True).toarray(), A)


def test_other_tools_read_our_files():
    for name in ["a.npy", "a.npz", "a.mtx"]:
        bitchart.save(name, A)
    bitchart.save("a.csv", A, format="table")
    assert np.array_equal(np.load("a.npy"), A)
    assert np.array_equal(sp.load_npz("a.npz").toarray(), A)
    assert np.array_equal(scipy.io.mmread("a.mtx").toarray(), A)
    assert np.array_equal(np.loadtxt("a.csv", delimiter=","), A)


def test_reading_options():
    def cells(path, **options):
        return np.argwhere(bitchart.load(path, **options)).tolist()

    Path("e").write_text("2 5\n")
    assert cells("e", one_based=True, format="edges") == [[1, 4]]
    assert cells("e", undirected=1) == [[2, 5], [5, 2]]
    assert bitchart.multiply("e", "e", out="c.npy", undirected=True).ones == 2
    Path("z").write_text("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0\n")
    assert (cells("z"), cells("z", structural=True)) == ([], [[0, 1]])


def test_a_name_need_not_be_utf8():
    name = os.fsdecode(b"\xff a.npy")
    bitchart.save(name, A)
    assert np.array_equal(np.load(name), A)


def test_a_product_of_files():
    a, b = random(90, 50, 0.05, 2), random(40, 90, 0.05, 3)
    np.save("a.npy", a)
    sp.save_npz("b.npz", sp.csr_array(b))
    wanted, options = product(a.T, b.T), {"transpose_a": True, "transpose_b": True}
    report = bitchart.multiply("a.npy", Path("b.npz"), out="c.bcm", memory=2**25, **options)
    assert report == bitchart.Report((50, 40), wanted.sum(), 0)
    assert np.array_equal(bitchart.load("c.bcm"), wanted)
    again = bitchart.multiply("a.npy", "b.npz", out="c.bcm", resume=1, **options)
    assert again.resumed_rows == 50


def test_failures_name_the_file_and_leave_nothing():
    Path("cut.mtx").write_text("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 x\n")
    Path("huge.txt").write_text("4000000000 4000000000\n")
    with pytest.raises(FileNotFoundError, match="missing.mtx"):
        bitchart.load("missing.mtx")
    with pytest.raises(FileNotFoundError, match="nowhere"):
        bitchart.save("nowhere/a.mtx", A)
    with pytest.raises(ValueError, match="cut.mtx: line 3"):
        bitchart.multiply("cut.mtx", "cut.mtx", out="c.mtx")
    with pytest.raises(MemoryError, match="sparse"):
        bitchart.load("huge.txt")
    with pytest.raises(ValueError, match="a.xyz"):
        bitchart.save("a.xyz", A)
    with pytest.raises(ValueError, match="one of bcm"):
        bitchart.save("a.mtx", A, format="matrix")
    with pytest.raises(TypeError, match="path first"):
        bitchart.save(A, "a.mtx")
    with pytest.raises(TypeError, match="out="):
        bitchart.multiply("cut.mtx", "cut.mtx")
    assert sorted(os.listdir()) == ["cut.mtx", "huge.txt"]
