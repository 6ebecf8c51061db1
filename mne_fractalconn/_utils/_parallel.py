"""Threads for kernels, and joblib for loops that may run on a cluster."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from numbers import Integral
from typing import TypeVar

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

from .._typing import Seed
from ._log import Progress, progress
from ._memory import check_fits

_BYTES_PER_DRAW = 1000  # for its generator
_LIMITING = threading.Lock()  # held while BLAS is kept to one thread

T = TypeVar("T")
R = TypeVar("R")


def _configured_jobs() -> int:
    """Return the ``n_jobs`` of ``joblib.parallel_config``, and 1 outside of one."""
    return joblib.parallel.get_active_backend()[1] or 1


def count_threads(n_jobs: int | None) -> int:
    """Read ``n_jobs`` as MNE does: None follows joblib, and -1 is every core."""
    if n_jobs is None:  # a cluster's backend may count more jobs than there are cores
        return min(count_threads(_configured_jobs()), joblib.cpu_count())
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            "n_jobs must be None, a positive whole number, or -1 for every core, "
            f"got {n_jobs!r}."
        )
    return int(n_jobs) if n_jobs > 0 else max(1, joblib.cpu_count() + 1 + int(n_jobs))


def threads_for(work: int, work_per_thread: int, n_threads: int) -> int:
    """Take one more thread for each share of work that outlasts its waking."""
    return min(n_threads, 1 + work // work_per_thread)


@cache
def _pool(n_threads: int, process: int) -> ThreadPoolExecutor:
    """Keep threads between calls: new ones take milliseconds to reach a free core.

    A forked process has none of its parent's threads, hence ``process`` in the key.
    """
    return ThreadPoolExecutor(n_threads)


def thread_map(
    work: Callable[[T], R], items: Iterable[T], n_threads: int, title: str = ""
) -> list[R]:
    """Apply ``work`` to every item, in order. A title gives a progress bar."""
    queue = deque(enumerate(items))
    if title:
        with Progress(len(queue), title) as bar:
            return thread_map(bar.counting(work), (x for _, x in queue), n_threads)
    if n_threads == 1 or len(queue) < 2:
        return [work(item) for _, item in queue]
    results: dict[int, R] = {}

    def drain() -> None:
        try:
            while True:
                try:
                    position, item = queue.popleft()
                except IndexError:
                    return
                results[position] = work(item)
        finally:
            queue.clear()  # after an error or an interrupt, stop the others too

    pool = _pool(n_threads - 1, os.getpid())
    helpers = [pool.submit(drain) for _ in range(min(n_threads, len(queue)) - 1)]
    try:
        drain()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return [results[position] for position in range(len(results))]


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def serial_blas(n_threads: int) -> Iterator[None]:
    """Keep BLAS from starting threads of its own beneath several of ours.

    The limit holds for the whole process, so only one call at a time sets it. A second
    would take the first one's limit for the user's setting, and put that back for good.
    """
    with ExitStack() as stack:
        if n_threads > 1 and _LIMITING.acquire(blocking=False):
            stack.callback(_LIMITING.release)
            stack.enter_context(_libraries().limit(limits=1, user_api="blas"))
        yield


def make_generator(seed: Seed) -> np.random.Generator:
    """Return the generator for a seed, which may be NumPy's older ``RandomState``."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        if isinstance(seed, np.random.RandomState):  # before NumPy 2.2
            return spawn_generators(seed, 1)[0]
        raise type(error)(
            "seed must be a whole number of 0 or more, a Generator, a RandomState or "
            f"None, got {seed!r}."
        ) from None


def spawn_generators(seed: Seed, count: int) -> list[np.random.Generator]:
    """Return independent generators. A ``RandomState`` can only seed them."""
    if isinstance(seed, np.random.RandomState):
        return np.random.default_rng(seed.randint(2**31, size=4)).spawn(count)
    return make_generator(seed).spawn(count)


def map_draws(
    draw: Callable[[np.random.Generator], R],
    n_draws: int,
    seed: Seed,
    n_jobs: int | None,
    title: str,
) -> list[R]:
    """Repeat a random draw, in threads or on joblib's configured backend.

    Each draw has its own generator, so results do not depend on where they run.
    """
    check_fits(_BYTES_PER_DRAW * n_draws, f"Making {n_draws:,} draws", "Ask for fewer.")
    generators = spawn_generators(seed, n_draws)
    n_jobs = _configured_jobs() if n_jobs is None else n_jobs
    try:
        run = joblib.Parallel(n_jobs, prefer="threads", return_as="generator")
    except ValueError:  # "multiprocessing" streams no results, and pickles no closure
        run = joblib.Parallel(n_jobs, prefer="threads")
        draw = joblib.wrap_non_picklable_objects(draw, keep_wrapper=False)
    # A batch carries the data to its worker, so there should not be many more of
    # them than workers.
    batches = split_evenly(n_draws, max(20, 2 * joblib.effective_n_jobs(n_jobs)))
    with serial_blas(count_threads(n_jobs)):
        done = run(joblib.delayed(_draw_each)(draw, generators[b]) for b in batches)
        return [x for batch in progress(done, len(batches), title) for x in batch]


def _draw_each(
    draw: Callable[[np.random.Generator], R], generators: list[np.random.Generator]
) -> list[R]:
    return [draw(generator) for generator in generators]


def split_evenly(total: int, n_parts: int) -> list[slice]:
    """Cut ``range(total)`` into at most ``n_parts`` slices of nearly one length."""
    count = max(1, min(n_parts, total))
    ends = [int(number * (total / count)) for number in range(count)] + [int(total)]
    return list(map(slice, ends[:-1], ends[1:]))


def split_by_size(total: int, size: int) -> list[slice]:
    """Cut ``range(total)`` into slices of ``size``, and a shorter last one."""
    size = max(1, size)
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]
