"""From the command's options to a result and its summary."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._results import as_container, edge_list, strongest_edges, tells_lead
from .._utils import check_bands, check_clean, check_option, count_threads, quietly
from ..lrtc import DFAFit, dfa, phase_dfa
from ..preprocessing import align_channels, annotate_blinks, estimate_delays
from ..wavelet import (
    INDICES,
    Request,
    choose_wavelet,
    wavelet_connectivity,
    wavelet_phase_slope,
)

_FLUCTUATIONS: dict[str, Callable[..., Any]] = {"phase_dfa": phase_dfa, "dfa": dfa}
_OTHERS = _FLUCTUATIONS | {"phase_slope": wavelet_phase_slope}
# Their order is part of a stored result's fingerprint.
_SETTINGS = ["method", "fmin", "fmax", "freqs", "octaves", "windows", "picks", "blocks"]
_SETTINGS += [
    "exclude",
    "bridge",
    "align",
    "blinks",
    "standardize",
    "wavelet",
    "bandwidth",
    "clean",
]
_FOR_THE_DATA = {"exclude", "align", "blinks"}
_MOST_NAMED = 6


def check_options(options: Namespace) -> None:
    """Refuse, before any file is read, what would fail for all of them."""
    check_option("--method", options.method, [*INDICES, *_OTHERS])
    check_bands(options.fmin, options.fmax)
    _wavelet(vars(options))
    count_threads(options.n_jobs)


def _faults(names: list[str] | None) -> frozenset[str]:
    """Return the faults that --clean names."""
    return check_clean(names is None or [x for x in names if x != "none"])


def _wavelet(given: dict[str, Any]) -> str:
    """Name the wavelet that some options lead to."""
    request = Request(*map(given.get, Request._fields))
    return choose_wavelet(given.get("wavelet") or "auto", request).name


def settings(options: Namespace) -> dict[str, Any]:
    """Return the options that were given and that shape the result."""
    given = vars(options)
    if options.files:  # named, so that a result that was not cleaned is no finished one
        given = given | {"clean": sorted(_faults(options.clean))}
    # The choice is named, so that a result of the other wavelet is no finished one.
    by_wavelets = options.files and options.method not in _FLUCTUATIONS
    if by_wavelets and _wavelet(given) == "slepian":
        given = given | {"wavelet": "slepian"}
    return {name: given[name] for name in _SETTINGS if given[name] is not None}


def analyse(data: Any, chosen: dict[str, Any], n_jobs: int | None) -> Any:
    """Prepare the data, and run the estimator that the settings name."""
    arguments = {name: chosen[name] for name in chosen.keys() - _FOR_THE_DATA}
    if "align" in chosen:
        data = align_channels(data, _delays(data, chosen.get("picks")))
    if "blinks" in chosen:
        _mark_blinks(data, chosen["blinks"])
    if chosen["method"] in _OTHERS:
        return _OTHERS[arguments.pop("method")](data, **arguments, n_jobs=n_jobs)
    several = isinstance(chosen.get("fmin"), list)  # which get a value each
    return wavelet_connectivity(data, **arguments, faverage=several, n_jobs=n_jobs)


def _delays(data: Any, picks: list[str] | None) -> Any:
    """Estimate the delays of the picked channels, each among all of its type."""
    if picks is None:
        return None
    kinds = data.get_channel_types(picks, unique=True, only_data_chs=True)
    delays = [estimate_delays(data, picks=kind) for kind in kinds]
    return pd.concat(delays) if delays else None


@quietly()
def _mark_blinks(raw: Any, channel: str) -> None:
    """Add the blinks that a channel shows, or with "auto" that any do."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(
            "--blinks marks spans of a continuous recording, and this file has epochs. "
            "Drop the epochs with blinks, or clean them by ICA."
        )
    named = None if channel == "auto" and channel not in raw.ch_names else channel
    blinks = annotate_blinks(raw, named, add=True)
    print(
        f"Marked {len(blinks)} blinks, which is "
        f"{blinks.duration.sum() / raw.duration:.0%} of the recording"
    )


def summarise(con: Any) -> list[str]:
    """Describe a result in a few lines, and what was done to its data."""
    attrs = as_container(con).attrs
    lines = _describe(con)
    if "cleaned" in attrs:
        lines.append(f"Removed from the data: {attrs['cleaned']}.")
    if "n_epochs_rejected" in attrs:
        lines.append(
            f"Left out {attrs['n_epochs_rejected']} epochs with a bad span or a join."
        )
    return lines


def _describe(con: Any) -> list[str]:
    if isinstance(con, DFAFit):
        valid = con.exponent[con.valid]
        n_bands = con.exponent.size // len(con.names)
        what = f"{len(con.names)} nodes" + f" in {n_bands} bands" * (n_bands > 1)
        total = con.exponent.size
        lines = [f"dfa: {what}. {valid.size} of {total} curves follow a power law."]
        if valid.size:
            lines.append(
                f"Their exponents run from {valid.min():.2f} to {valid.max():.2f}."
            )
        return lines
    low, high = con.freqs[0], con.freqs[-1]
    band = f"{low:.3g} Hz" if low == high else f"{low:.3g} to {high:.3g} Hz"
    if "n_steps" in con.attrs:  # exact bands are known by their edges
        edges = np.reshape(con.attrs["bands"], (-1, 2))
        if len(edges) > _MOST_NAMED:
            edges = np.array([[edges.min(), edges.max()]])
        band = ", ".join("{:.3g} to {:.3g} Hz".format(*own) for own in edges)
    size = f"{con.n_nodes} nodes, {len(edge_list(con)[0])} edges"
    lines = [f"{con.method}: {size}, {band}. The strongest:"]
    lines += [
        _describe_edge(seed, target, value, tells_lead(con.method))
        for seed, target, value in strongest_edges(con, 3).itertuples(index=False)
    ]
    if max(con.attrs.get("bridged", [0])):
        lines.append(f"Bridged {max(con.attrs['bridged']):.3g} s of bad spans.")
    if con.attrs.get("validate"):
        lines.append(
            f"{con.attrs['rejected'][0]:.0%} of the edges follow no power law."
        )
    return lines


def _describe_edge(seed: str, target: str, value: float, has_leader: bool) -> str:
    """Write one edge of the summary, from its leader if it has one."""
    if not has_leader:
        return f"  {seed} - {target}: {value:.3g}"
    leader, follower = (seed, target) if value >= 0 else (target, seed)
    return f"  {leader} leads {follower}: {abs(value):.3g}"
