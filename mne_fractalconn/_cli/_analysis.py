"""From the command's options to a result and its summary."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import mne

from .._results import edge_list, strongest_edges
from .._utils import check_bands, check_option, count_threads
from ..lrtc import phase_dfa
from ..wavelet import INDICES, wavelet_connectivity


def check_options(options: Namespace) -> None:
    """Refuse, before any file is read, what would fail for all of them."""
    check_option("--method", options.method, [*INDICES, "phase_dfa"])
    check_bands(options.fmin, options.fmax)
    count_threads(options.n_jobs)


def settings(options: Namespace) -> dict[str, Any]:
    """Return the options that were given and that shape the result."""
    names = ("method", "fmin", "fmax", "octaves", "windows", "picks", "blocks")
    return {
        name: vars(options)[name] for name in names if vars(options)[name] is not None
    }


def read_recording(path: Path) -> Any:
    """Open raw data, without loading them, or else epochs."""
    readers = [mne.io.read_raw, mne.read_epochs]
    if path.name.endswith(("epo.fif", "epo.fif.gz")):
        readers.reverse()
    reasons = []
    for reader in readers:
        try:
            return reader(path, verbose="warning")
        except Exception as error:  # MNE's readers fail in many ways on a bad file
            reasons.append(str(error) or type(error).__name__)
    raise ValueError(
        f"MNE reads it neither as raw data nor as epochs: {reasons[0].splitlines()[0]}"
    )


def analyse(data: Any, chosen: dict[str, Any], n_jobs: int | None) -> Any:
    """Run the estimator that the settings name."""
    if chosen["method"] == "phase_dfa":
        arguments = {name: chosen[name] for name in chosen.keys() - {"method"}}
        return phase_dfa(data, **arguments, n_jobs=n_jobs)
    return wavelet_connectivity(data, **chosen, n_jobs=n_jobs)


def summarise(con: Any) -> list[str]:
    """Describe a result in a few lines."""
    low, high = con.freqs[0], con.freqs[-1]
    band = f"{low:.3g} Hz" if low == high else f"{low:.3g} to {high:.3g} Hz"
    size = f"{con.n_nodes} nodes, {len(edge_list(con)[0])} edges"
    lines = [f"{con.method}: {size}, {band}. The strongest:"]
    lines += [
        f"  {seed} - {target}: {value:.3g}"
        for seed, target, value in strongest_edges(con, 3).itertuples(index=False)
    ]
    if "rejected" in con.attrs:
        lines.append(
            f"ML-DFA rejected {con.attrs['rejected'][0]:.0%} of the exponents."
        )
    return lines
