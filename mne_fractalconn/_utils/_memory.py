"""How much memory this process may still take, and refusing work that needs more."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

# mne-connectivity's containers label every edge with a string of its own.
_BYTES_PER_EDGE_LABEL = 200
_TRIFLE = 2**22  # bytes, which take less time to fill than the limits take to read
_ROOT = Path("/")
# For cgroups of version 2 and 1: the folder, and the file of the limit.
_CGROUPS = {"": ("", "memory.max"), "memory": ("memory", "memory.limit_in_bytes")}


def check_fits(needed: float, what: str, cure: str) -> None:
    """Refuse work that needs more bytes than there are."""
    if needed > (available := _available(needed)):
        raise MemoryError(
            f"{what} needs about {needed / 1e9:,.1f} GB and "
            f"{available / 1e9:,.1f} GB are available. {cure}"
        )


def check_memory(
    n_edges: int = 0, values_per_edge: float = 0, working: float = 0
) -> None:
    """Refuse a result of 8-byte values that would not fit beside its working bytes."""
    result = n_edges * (_BYTES_PER_EDGE_LABEL + 8 * values_per_edge)
    if result >= working:
        what = f"A result with {n_edges:,} edges"
        cure = (
            "Ask for fewer edges with indices, or for fewer nodes with labels or picks."
        )
    else:
        what = "Working on these samples"
        cure = "Use fewer channels, a shorter time, or a lower sampling rate."
    check_fits(result + working, what, cure)


def _available(needed: float) -> float:
    """Return the bytes that are free, or a job's limit if that is less."""
    limits = [_slurm_limit(), _own_limit()]
    if needed > _TRIFLE:
        limits += [psutil.virtual_memory().available, *_cgroup_limits()]
    return min(limits)


def _cgroup_limits() -> Iterator[int]:
    """Yield each limit of a container or a job, on Linux, which psutil does not see."""
    listing = _ROOT / "proc/self/cgroup"
    for line in listing.read_text().splitlines() if listing.exists() else ():
        _, controllers, group = line.split(":", 2)
        for name in _CGROUPS.keys() & controllers.split(","):
            mount, file = _CGROUPS[name]
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):  # a limit holds for all beneath it
                with suppress(OSError, ValueError):  # no such group, or "max"
                    path = _ROOT / "sys/fs/cgroup" / mount / folder / file
                    yield int(path.read_text())


def _slurm_limit() -> float:
    """Return the limit of a SLURM job, which need not be a cgroup's."""

    def number(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdigit() else 0

    cpus = number("CPUS_ON_NODE") or number("CPUS_PER_TASK") or 1
    return 2**20 * (number("MEM_PER_NODE") or number("MEM_PER_CPU") * cpus) or np.inf


def _own_limit() -> float:
    """Return the limit that ``ulimit -v`` sets, on Linux."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return np.inf
    import resource  # which Windows lacks

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return np.inf if limit == resource.RLIM_INFINITY else limit
