"""Products across machines, on dask.distributed over a shared file system.

Each shard of the product is one task, and a last task merges them. Dask does all the scheduling and
retrying. A task that is run again costs little: it keeps the rows that are already on disk.
"""

from __future__ import annotations

import contextlib
import errno
import functools
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from typing import Any, TypeVar, Unpack

try:
    from dask.system import CPU_COUNT
    from distributed import Client, Future, get_worker
    from distributed.system import MEMORY_LIMIT
except ImportError as error:
    raise ImportError("bitchart.dask needs the extra: pip install 'bitchart[dask]'") from error

from ._arguments import Path, optional, whole
from ._files import Job, ReadOptions, Report, reading
from ._native import Multiplier, Source, check_output
from ._shards import Operand, count_shards

__all__ = ["multiply"]

_T = TypeVar("_T")

_MAX_SHARDS = 1_000_000
# Dask starts to spill at 60% of a worker's limit, and Python itself takes some.
_MEMORY_SHARE = 0.5
_RETRIES = 3
# The seconds to wait for an output that an earlier try of the same task is still writing.
_PATIENCE = 60


def multiply(
    client: Client,
    a: Path,
    b: Path,
    out: Path,
    *,
    shards: int | None = None,
    threads: int = 1,
    transpose_a: bool = False,
    transpose_b: bool = False,
    names_beside: bool = False,
    **read: Unpack[ReadOptions],
) -> Report:
    """Multiplies the files `a` and `b` into `out` on the workers of `client`, and waits for it.

    Every worker must see the files at the same absolute paths. The shards are kept in the folder
    `OUT.bitchart-shards` until `out` is whole, so after a failure the same call goes on from them.
    Each task reads the operands for itself, which is quick only for an untransposed .bcm.

    Args:
        shards: the number of tasks. By default that of an unfinished run, or else as many as the
            work repays, however few workers there are so far.
        threads: the threads for each task. A worker runs `--nthreads` tasks at once, and they
            share half of its memory limit.
        transpose_a, transpose_b, names_beside, read: as for `bitchart.multiply`.
    """
    if not isinstance(client, Client):
        raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
    shards, threads = optional("shards", shards), whole("threads", threads)
    if shards is not None and shards > _MAX_SHARDS:
        raise ValueError(f"shards is {shards}; the limit is {_MAX_SHARDS}")
    a, b, out = (os.path.join(os.getcwd(), os.fsdecode(path)) for path in (a, b, out))
    job = Job(a, b, out, transpose_a, transpose_b, reading(read))

    # All that touches a file is a task, since the client may not see the file system.
    earlier = client.submit(_prepare, out, pure=False).result()
    futures: list[Future[Any]] = []
    try:
        if (count := shards or earlier) is None:
            futures = [client.submit(_count_shards, job, threads, pure=False, retries=_RETRIES)]
            count = futures[0].result()
        numbers = range(1, count + 1)
        jobs = [job._replace(out=_shard(out, k, count), shard=(k, count)) for k in numbers]
        futures = client.map(_make_shard, jobs, threads=threads, pure=False, retries=_RETRIES)
        # The merge is submitted only afterwards, so that the first failure is reported at once.
        resumed_rows = sum(client.gather(futures))
        parts = [part.out for part in jobs]
        merged = client.submit(
            _merge, parts, out, threads, names_beside, pure=False, retries=_RETRIES
        )
        futures = [merged]
        shape, ones = merged.result()
    except BaseException:
        client.cancel(futures)
        with contextlib.suppress(OSError):
            os.rmdir(_folder(out))  # only if it is empty
        raise
    client.submit(shutil.rmtree, _folder(out), ignore_errors=True, pure=False).result()
    return Report(shape, ones, resumed_rows)


def _folder(out: str) -> str:
    return f"{out}.bitchart-shards"


def _shard(out: str, number: int, count: int) -> str:
    return os.path.join(_folder(out), f"{number}-of-{count}.bcm")


def _prepare(out: str) -> int | None:
    """Makes the folder, and gives the number of shards of the latest run that left any."""
    check_output(out)
    with contextlib.suppress(FileExistsError):
        os.mkdir(_folder(out))
    with os.scandir(_folder(out)) as entries:
        found = [
            (entry.stat().st_mtime, int(match[1]))
            for entry in entries
            if (match := re.match(r"\d+-of-(\d+)\.bcm", entry.name))
        ]
    return max(found)[1] if found else None


def _count_shards(job: Job, threads: int) -> int:
    # A square has one file twice.
    @functools.cache
    def summary(path: str) -> tuple[tuple[int, int], int, str | None]:
        source = Source.file(path, job.read, _memory(threads))
        if path.endswith(".bcm"):
            return source.summarize()[0]
        # Merely counting would spill into the worker's own /tmp, which may be small.
        with tempfile.TemporaryDirectory(dir=_folder(job.out)) as folder:
            return source.convert(f"{folder}/operand.bcm", None, False)[0]

    def survey(path: str, transposed: bool) -> Operand:
        shape, ones, format = summary(path)
        rows, cols = shape[::-1] if transposed else shape
        return Operand(rows, cols, ones, os.path.getsize(path), format == "bcm" and not transposed)

    return count_shards(survey(job.a, job.transpose_a), survey(job.b, job.transpose_b), threads)


def _make_shard(job: Job, threads: int) -> int:
    """Makes one shard, and gives the number of its rows that were there already."""
    return _patiently(lambda: _multiplier(threads).run(job))[2]


def _merge(
    parts: list[str], out: str, threads: int, names_beside: bool
) -> tuple[tuple[int, int], int]:
    return _patiently(lambda: _multiplier(threads, names_beside).merge(parts, out))[:2]


def _multiplier(threads: int, names_beside: bool = False) -> Multiplier:
    return Multiplier("auto", threads, _memory(threads), None, "blocks", bool(names_beside))


def _memory(threads: int) -> int:
    """This task's share of its worker."""
    worker = get_worker()
    tasks = worker.state.nthreads
    limit = worker.memory_manager.memory_limit or MEMORY_LIMIT * min(1, tasks * threads / CPU_COUNT)
    return int(limit * _MEMORY_SHARE / tasks)


def _patiently(work: Callable[[], _T]) -> _T:
    """Waits out the lock of a worker that Dask gave up on, but which has not ended yet."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            return work()
        except OSError as error:
            if error.errno != errno.EBUSY or time.monotonic() > deadline:
                raise
        time.sleep(0.5)
