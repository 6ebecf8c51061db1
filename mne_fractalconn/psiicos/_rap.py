"""Several networks in turn, in the whole brain or within labels (RAP-PSIICOS)."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity
from scipy.spatial import KDTree

from .._results import pack_spectral
from .._scan import (
    Request,
    Topographies,
    across,
    check_min_distance,
    only_band,
    source_attrs,
    source_edges,
    strongest_pairs,
)
from .._signals import Times, join_runs
from .._typing import Array, Blocks, Clean, Octaves, Verbose
from .._utils import check_count, count_threads, fill_doc, progress
from ._change import change_of
from ._projector import Projector
from ._psiicos import Psiicos, as_factory
from ._scoring import check_scoring, kept_norms, leakage_matrices
from ._spectra import scan_bands

# So many of the whole brain's networks can explain a pair, if they take a tenth or more
# off its score. One whose ends lie within 2 cm of the labels counts as inside, since a
# scan places a network no better than that.
_RIVALS, _EXPLAINED, _NEAR = 5, 0.1, 0.02


@verbose
@fill_doc
def rap_psiicos(
    data: Any,
    psiicos: Psiicos | mne.Forward,
    n_networks: int,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    baseline: Any = "auto",
    octaves: Octaves = None,
    mode: str = "hilbert",
    part: str = "full",
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    bridge: bool = True,
    clean: Clean = True,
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
    $baseline
    $wavelet_octaves
    $mode
    $part
    $times
    $blocks
    $bridge
    $clean
    $subtract_evoked
    $normalize
    $min_distance
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity
        The edges in the order found, each with its score at that step.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> epochs, truth = fc.simulation.simulate_networks(forward, 2, seed=0)
    >>> con = fc.rap_psiicos(epochs, forward, 2, fmin=8, fmax=12)
    >>> print(truth.distance(con).min(axis=0) < 0.03)  # both are found
    [ True  True]
    """
    data = join_runs(data, one_head=True)
    check_scoring(part, normalize)
    n_networks = check_count("n_networks", n_networks)
    min_distance, n_threads = check_min_distance(min_distance), count_threads(n_jobs)
    times = Times(tmin, tmax, blocks, reject_by_annotation, bridge)
    request = Request(fmin, fmax, octaves, mode, subtract_evoked, times, clean)
    factory, request = as_factory(psiicos, data, request, baseline)
    band = only_band(scan_bands(data, factory, request, baseline))
    spectrum = band.spectrum(part)
    steps = pursue(
        spectrum.matrix, band.projector, part, normalize, min_distance, n_threads
    )
    seeds, targets, scores, _ = zip(
        *progress(islice(steps, n_networks), n_networks, "Networks"), strict=True
    )
    ends, attrs = (
        np.array([seeds, targets]),
        source_attrs(factory.lead_field, [spectrum]),
    )
    if band.conditions is not None:
        attrs["change"] = change_of(band.projector, band.conditions, *ends).tolist()
    return pack_spectral(
        np.array(scores)[:, None],
        source_edges(factory.lead_field, *ends),
        [spectrum.freq],
        "rap_psiicos",
        part=part,
        normalize=normalize,
        **attrs,
    )


class Step(NamedTuple):
    """One network of a recursive scan."""

    seed: int
    target: int
    score: float
    basis: Array  # orthonormal (n, K, K): what it takes out of later scans

    def remove_from(self, cross: Array) -> Array:
        """Project the network out of a cross-spectrum that has no leakage left."""
        inside = np.tensordot(np.tensordot(self.basis, cross, 2), self.basis, 1)
        return np.asarray(cross - inside)


def pursue(
    cross: Array,
    projector: Projector,
    part: str,
    normalize: str,
    min_distance: float,
    n_threads: int,
) -> Iterator[Step]:
    """Yield the strongest pair of a projected cross-spectrum, then of the rest."""
    topographies, positions = projector.topographies, projector.lead_field.positions
    tiles, by_norm = Topographies(topographies), normalize == "projected"
    removed = leakage_matrices(projector.leakage_basis, part)
    while True:
        norms = kept_norms(topographies, removed, part) if by_norm else None
        (seed,), (target,), (score,) = strongest_pairs(
            tiles.scorer(cross, norms), positions, 1, min_distance, n_threads
        )
        basis = pair_basis(topographies[seed], topographies[target], removed, part)
        yield (step := Step(int(seed), int(target), float(score), basis))
        cross, removed = step.remove_from(cross), np.concatenate([removed, basis])


def pair_basis(a: Array, b: Array, removed: Array, part: str) -> Array:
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


def pursue_within(
    cross: Array,
    projector: Projector,
    part: str,
    sides: Array,
    min_distance: float,
    n_threads: int,
) -> Iterator[Step]:
    """Yield the strongest pairs that have an end on each of the (2, sources) sides.

    A network elsewhere also scores at such pairs, most of all if one of its ends is
    among them. It is then projected out first, as a step whose score is NaN.
    """
    topographies, positions = projector.topographies, projector.lead_field.positions
    near = np.array(
        [KDTree(positions[own]).query(positions)[0] <= _NEAR for own in sides]
    )
    everywhere = pursue(cross, projector, part, "source", min_distance, n_threads)
    rivals = [
        x for x in islice(everywhere, _RIVALS) if not across(near, x.seed, x.target)
    ]
    sources = np.flatnonzero(sides.any(axis=0))
    tiles = Topographies(topographies[sources])
    places, sides = positions[sources], sides[:, sources]
    removed = leakage_matrices(projector.leakage_basis, part)

    def step_of(seed: int, target: int, score: float) -> Step:
        basis = pair_basis(topographies[seed], topographies[target], removed, part)
        return Step(int(seed), int(target), float(score), basis)

    while True:
        seed, target, (score,) = strongest_pairs(
            tiles.scorer(cross), places, 1, min_distance, n_threads, sides=sides
        )
        step = step_of(sources[seed[0]], sources[target[0]], score)
        for number, rival in enumerate(rivals):
            if rival.score <= score:
                continue
            outside = step_of(rival.seed, rival.target, np.nan)
            left = tiles.scorer(outside.remove_from(cross))(seed, target).item()
            if left < (1 - _EXPLAINED) * score:
                step = outside
                del rivals[number]
                break
        yield step
        cross, removed = step.remove_from(cross), np.concatenate([removed, step.basis])
