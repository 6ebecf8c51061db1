"""A result in a few lines."""

from typing import Any

import numpy as np

from .._results import as_container, edge_list, strongest_edges, tells_lead
from ..lrtc import DFAFit

_MOST_NAMED = 6  # bands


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
