"""The stability of a scan under resampling of the epochs."""

from typing import Any

import mne
import numpy as np
from mne.utils import verbose
from scipy.spatial import KDTree

from .._scan import (
    Request,
    by_epoch,
    by_time,
    check_min_distance,
    only_band,
    strongest_pairs,
    take_part,
)
from .._signals import Times, without_overlap
from .._typing import Array, Clean, Octaves, Seed, Verbose
from .._utils import check_count, check_draws, check_positive, fill_doc, map_draws
from ._networks import Networks, cluster_edges, find_networks
from ._psiicos import Psiicos, as_factory
from ._scoring import check_scoring, scorer_maker
from ._spectra import check_component, scan_bands, singular_component

# Edges whose ends lie within 1 cm are one network, as in the figures of Ossadtchi et
# al. (2018).
_RADIUS = 0.01


@verbose
@fill_doc
def psiicos_bootstrap(
    epochs: mne.BaseEpochs,
    psiicos: Psiicos | mne.Forward,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    baseline: Any = "auto",
    n_resamples: int = 100,
    n_top: int = 30,
    radius: float | None = None,
    octaves: Octaves = None,
    mode: str = "hilbert",
    part: str = "full",
    tmin: float | None = None,
    tmax: float | None = None,
    reject_by_annotation: bool = True,
    clean: Clean = True,
    subtract_evoked: bool = True,
    component: int | None = None,
    normalize: str = "source",
    min_distance: float = 0.0,
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Networks:
    """Find the networks that stay in place when the epochs are resampled.

    This shows stability and is no test: strong sources that are not coupled can be
    stable too. See :ref:`psiicos-test`. A baseline's epochs are resampled as well,
    together with the data's if it is a window of them.

    Parameters
    ----------
    epochs : Epochs
        The sensor data.
    $psiicos
    $one_band
    $baseline
    n_resamples : int
        The number of draws, ten million at most.
    n_top : int
        How many of each draw's strongest edges to cluster.
    radius : float | None
        Two edges are neighbours when both ends lie within this, in metres. By default
        1 cm, or twice the spacing of the sources where that is more.
    $wavelet_octaves
    $mode
    $part
    $times
    $epochs_by_annotation
    $clean
    $subtract_evoked
    $component
    $normalize
    $min_distance
    $seed
    $draws_n_jobs
    $verbose

    Returns
    -------
    networks : Networks
        The recurring networks, their support, and the reproducibility.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> epochs, truth = fc.simulation.simulate_networks(forward, n_epochs=30, seed=0)
    >>> networks = fc.psiicos_bootstrap(
    ...     epochs, forward, fmin=8, fmax=12, n_resamples=10, seed=0
    ... )
    >>> print(networks.support[0])
    1.0
    """
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(
            f"The bootstrap resamples Epochs, got {type(epochs).__name__}. Cut a Raw "
            "with mne.make_fixed_length_epochs."
        )
    check_scoring(part, normalize)
    n_resamples = check_draws("n_resamples", n_resamples, 2)
    n_top = check_count("n_top", n_top)
    min_distance = check_min_distance(min_distance)
    limits = (None, None) if isinstance(baseline, tuple | list) else (tmin, tmax)
    epochs, baseline = without_overlap(epochs, *limits), without_overlap(baseline)
    times = Times(tmin, tmax, reject_by_annotation=reject_by_annotation)
    request = Request(fmin, fmax, octaves, mode, subtract_evoked, times, clean)
    if component is not None:
        check_component(epochs, request, component)
    factory, request = as_factory(psiicos, epochs, request, baseline)
    lead_field = factory.lead_field
    positions = lead_field.positions
    reach = (
        _default_radius(positions)
        if radius is None
        else check_positive("radius", radius)
    )

    band = only_band(scan_bands(epochs, factory, request, baseline))
    projector, values = band.projector, band.data.values
    if len(values) < 3:
        raise ValueError(f"The bootstrap needs 3 epochs or more, got {len(values)}.")
    if component is None:
        values = by_epoch(values)
    # A Raw or a cross-spectral density is one item, which every draw takes.
    others = np.reshape(band.subtracted, (1, *np.shape(band.subtracted)))
    if band.baseline is not None and len(band.baseline.values):
        others = by_epoch(band.baseline.values)
    paired = band.shared.get("baseline") == "window"
    make_scorer = scorer_maker(projector, part, normalize)

    def draw(rng: np.random.Generator) -> Array:
        chosen = rng.integers(len(values), size=len(values))
        theirs = chosen if paired else rng.integers(len(others), size=len(others))
        subtracted = _mean_of(others, theirs)
        if component is None:
            cross = _mean_of(values, chosen) - subtracted
            cross = take_part(projector.project(cross), part)
        else:
            cross = by_time(values[chosen]) - subtracted
            cross = singular_component(cross, projector, part, component)[0]
        best = strongest_pairs(make_scorer(cross), positions, n_top, min_distance, 1)
        return cluster_edges(positions[np.transpose(best[:2])], reach)

    draws = map_draws(draw, n_resamples, seed, n_jobs, "Bootstrap")
    return find_networks(draws, reach, lead_field.anatomy, lead_field.names)


def _mean_of(items: Array, chosen: Array) -> Array:
    """Average the chosen items, each as often as it was drawn."""
    return np.tensordot(
        np.bincount(chosen, minlength=len(items)) / len(items), items, 1
    )


def _default_radius(positions: Array) -> float:
    """Return the distance within which two ends count as one place."""
    spacing = np.median(KDTree(positions).query(positions, k=2)[0][:, 1])
    # A little over, so that rounding does not decide on a regular grid.
    return max(_RADIUS, 2.001 * float(spacing))
