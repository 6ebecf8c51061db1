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
_NO_LIMIT = 2**62  # bytes: version 1 of cgroups writes nearly 2**63 for no limit
_ROOT = Path("/")
# For cgroups of version 2 and 1: the folder, the limit, the use, and the part of it
# that is a cache of files and gives way.
_CGROUPS = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": (
        "memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "total_inactive_file",
    ),
}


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
    """Return the bytes left under the tightest limit that is worth reading."""
    limits = [_slurm(), _own_limit()]
    if needed > _TRIFLE:
        limits += [psutil.virtual_memory().available, *_cgroups()]
    return max(0, min(limits))


def _cgroups() -> Iterator[float]:
    """Yield the room under each limit of a container or a job, on Linux."""
    try:
        lines = (_ROOT / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        for name in _CGROUPS.keys() & controllers.split(","):
            mount, *files = _CGROUPS[name]
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):  # a limit holds for all beneath it
                yield _room(_ROOT / "sys/fs/cgroup" / mount / folder, *files)


def _room(folder: Path, limit: str, used: str, cached: str) -> float:
    """Return the bytes left in one control group, counting its file cache as free."""
    try:
        room = int((folder / limit).read_text())
    except (OSError, ValueError):  # no such group, or "max"
        return np.inf
    if room >= _NO_LIMIT:
        return np.inf
    with suppress(OSError, ValueError):
        room -= int((folder / used).read_text())
        words = (folder / "memory.stat").read_text().split()
        room += int(words[words.index(cached) + 1])
    return room


def _slurm() -> float:
    """Return the room in a SLURM job, whose limit need not be a cgroup's."""

    def number(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdigit() else 0

    cpus = number("CPUS_ON_NODE") or number("CPUS_PER_TASK") or 1
    megabytes = number("MEM_PER_NODE") or number("MEM_PER_CPU") * cpus
    return (
        2**20 * megabytes - psutil.Process().memory_info().rss if megabytes else np.inf
    )


def _own_limit() -> float:
    """Return the room under the limit that ``ulimit -v`` sets, on Linux."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return np.inf
    import resource  # which Windows lacks

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return np.inf
    return float(limit - psutil.Process().memory_info().vms)
