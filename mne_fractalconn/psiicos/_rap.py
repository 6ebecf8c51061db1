"""Several networks in turn, each projected out before the next is sought."""

from typing import Any

import mne
import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._results import pack_spectral
from .._sources import (
    Request,
    Topographies,
    check_min_distance,
    only_band,
    source_attrs,
    source_edges,
    strongest_pairs,
)
from .._utils import (
    Array,
    Blocks,
    Octaves,
    Verbose,
    check_count,
    count_threads,
    fill_doc,
)
from ._psiicos import Psiicos, as_projector
from ._scoring import check_scoring, kept_norms, leakage_matrices
from ._spectra import projected_spectra


@verbose
@fill_doc
def rap_psiicos(
    data: Any,
    psiicos: Psiicos | mne.Forward,
    n_networks: int,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    octaves: Octaves = None,
    mode: str = "hilbert",
    part: str = "full",
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    subtract_evoked: bool = True,
    normalize: str = "source",
    min_distance: float = 0.0,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Find several networks, one edge each, by recursive projection.

    A plain scan fills its top edges with neighbours of the strongest network. Here the
    top pair is projected out and the scan repeated, so that weaker ones show.

    Parameters
    ----------
    $sensor_data
    $psiicos
    n_networks : int
        How many edges to find. Those beyond the true number fit noise, or what an
        earlier edge left of a network that lies between the grid's sources.
    $one_band
    $wavelet_octaves
    $mode
    $part
    $times
    $blocks
    $subtract_evoked
    $normalize
    $min_distance
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity
        The edges in the order found, each with its score at that step.
    """
    check_scoring(part, normalize)
    n_networks = check_count("n_networks", n_networks)
    min_distance, n_threads = check_min_distance(min_distance), count_threads(n_jobs)
    request = Request(
        fmin,
        fmax,
        octaves,
        mode,
        tmin,
        tmax,
        subtract_evoked,
        blocks,
        reject_by_annotation,
    )
    projector = as_projector(psiicos, data)
    spectrum = only_band(projected_spectra(data, projector, request, part, None))
    lead_field, topographies = projector.lead_field, projector.topographies

    cross, tiles = spectrum.matrix, Topographies(topographies)
    removed = leakage_matrices(projector.leakage_basis, part)
    found = []
    for _ in range(n_networks):
        norms = (
            kept_norms(topographies, removed, part)
            if normalize == "projected"
            else None
        )
        best = strongest_pairs(
            tiles.scorer(cross, norms), lead_field.positions, 1, min_distance, n_threads
        )
        found.append(best)
        new = _pair_basis(
            topographies[best[0][0]], topographies[best[1][0]], removed, part
        )
        cross = cross - np.tensordot(np.tensordot(new, cross, 2), new, 1)
        removed = np.concatenate([removed, new])

    seeds, targets, scores = map(np.concatenate, zip(*found, strict=True))
    return pack_spectral(
        scores[:, None].astype(float),
        source_edges(lead_field, seeds, targets),
        [spectrum.freq],
        "rap_psiicos",
        part=part,
        normalize=normalize,
        **source_attrs(lead_field, [spectrum]),
        **projector.attrs(),
    )


def _pair_basis(a: Array, b: Array, removed: Array, part: str) -> Array:
    """Return orthonormal (n, K, K) matrices for what a pair adds to ``removed``."""
    size = a.shape[1]
    outer = np.einsum("pk,ql->pqkl", a, b).reshape(-1, size, size)
    signs = {"full": (1, -1), "real": (1,), "imag": (-1,)}[part]
    vectors = np.concatenate([outer + sign * outer.swapaxes(1, 2) for sign in signs])
    vectors -= np.tensordot(
        np.tensordot(vectors, removed, ((1, 2), (1, 2))), removed, 1
    )
    _, sizes, basis = np.linalg.svd(
        vectors.reshape(len(vectors), -1), full_matrices=False
    )
    return np.asarray(basis[sizes > 1e-6].reshape(-1, size, size))
