"""Ctrl-C, threads, forks and optional imports."""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from reference import product, random

import bitchart


@pytest.fixture
def ctrl_c():
    # A job that a shell starts in the background inherits SIGINT as ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: os.kill(os.getpid(), signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    "work",
    [
        lambda: bitchart.multiply("endless", "endless", out="c.bcm"),
        lambda: bitchart.load("endless"),
    ],
)
def test_ctrl_c_stops_the_work_on_a_file(work, ctrl_c):
    """The feeder runs only if the GIL is free, and ends only if the reader really stops."""

    def feed():
        with contextlib.suppress(BrokenPipeError), open("endless", "wb") as pipe:
            pipe.write(b"10 20\n" * 100_000)
            ctrl_c()
            while True:
                pipe.write(b"10 20\n" * 10_000)

    os.mkfifo("endless")
    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    with pytest.raises(KeyboardInterrupt):
        work()
    feeder.join(60)
    assert not feeder.is_alive() and not os.path.exists("c.bcm")


def test_ctrl_c_stops_a_count_and_the_parse_stays_usable(ctrl_c):
    # Counting these trees would take many minutes.
    parse = bitchart.Grammar.from_text("S -> S S | 'a'").parse(["a"] * 2000)
    next(parse.trees())
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, ctrl_c).start()
        parse.count()
    assert str(next(parse.trees())).count("a") == 2000


def is_right(seed):
    a = random(600, 600, 0.03, seed)
    return np.array_equal(bitchart.multiply(a, a.T), product(a, a.T))


def test_threads_work_at_once():
    grammar = bitchart.Grammar.from_text("S -> S S | 'a'")
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(is_right, range(8)))
        counts = pool.map(lambda length: grammar.parse(["a"] * length).count(), [4, 5, 6] * 20)
        assert list(counts) == [5, 14, 42] * 20


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_has_threads_of_its_own():
    assert is_right(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(is_right, [1, 2]).get(120) == [True, True]


def test_numpy_is_all_that_is_needed():
    program = """
import sys
sys.modules.update(scipy=None, nltk=None, dask=None, distributed=None)
import bitchart
grammar = bitchart.Grammar.from_text("S -> 'a'")
print(bitchart.multiply([[1]], [[2]]), grammar.parse(["a"]).best()[1])
import bitchart.dask
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "[[ True]] (S a)\n"
    assert "pip install 'bitchart[dask]'" in done.stderr
