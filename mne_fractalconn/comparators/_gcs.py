"""Minimum-norm coherence with the geometric correction scheme."""

from typing import Any

import mne
import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._scan import (
    Request,
    Scorer,
    Selection,
    Sources,
    beside_blinks,
    cross_spectra,
    info_of,
    make_lead_field,
    orthonormalise,
    products,
)
from .._signals import Times, join_runs
from .._typing import Array, Band, Blocks, Clean, Indices, NoiseRank, Octaves, Verbose
from .._utils import check_positive, fill_doc, points_to_compat
from ._inverse_filters import InverseFilters

# A corrected target with less than this share of its power left is the seed itself.
_NOTHING_LEFT = 1e-9


@points_to_compat
@verbose
@fill_doc
def gcs_connectivity(
    data: Any,
    forward: mne.Forward,
    *,
    fmin: Band = None,
    fmax: Band = None,
    lambda2: float = 1 / 9,
    noise_cov: mne.Covariance | None = None,
    noise_rank: NoiseRank = None,
    n_virtual: int = 150,
    octaves: Octaves = None,
    mode: str = "hilbert",
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    clean: Clean = True,
    subtract_evoked: bool = True,
    n_top: int = 1000,
    indices: Indices = None,
    labels: Any = None,
    min_distance: float = 0.0,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Scan minimum-norm coherence with the geometric correction scheme (GCS).

    The seed's own leakage is removed from each target, but not that of third sources.
    A free source takes the orientation in which its power most exceeds that of
    uniform brain noise.

    Parameters
    ----------
    $sensor_data
    forward : mne.Forward
        The forward model.
    $bands
    lambda2 : float
        The regularisation of the minimum-norm estimate.
    $lead_field
    $wavelet_octaves
    $mode
    $times
    $blocks
    $clean
    $subtract_evoked
    $scan
    $min_distance
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity
        Laid out as for :func:`psiicos_connectivity`. A value is a coherence, averaged
        over the two choices of seed.

    References
    ----------
    :cite:t:`wens2015`, as :cite:t:`ossadtchi2018` describe it.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> epochs, truth = fc.simulation.simulate_networks(forward, n_epochs=30, seed=0)
    >>> con = fc.gcs_connectivity(
    ...     epochs, forward, fmin=8, fmax=12, n_top=10, min_distance=0.04
    ... )
    >>> con.get_data().shape  # edges, bands
    (10, 1)
    """
    data = join_runs(data, one_head=True)
    lambda2 = check_positive("lambda2", lambda2)
    times = Times(tmin, tmax, blocks, reject_by_annotation)
    request = Request(fmin, fmax, octaves, mode, subtract_evoked, times, clean)
    model = info_of(data, forward), forward, noise_cov, n_virtual, noise_rank
    lead_field = make_lead_field(*model)
    kept, request = beside_blinks(lead_field, request, data)
    lead_field = lead_field if kept is None else make_lead_field(*model, kept)
    selection = Selection(lead_field, n_top, indices, labels, min_distance, n_jobs)
    inverse = InverseFilters(lead_field, forward)
    gain = inverse.dipoles @ lead_field.gain
    brain_noise = np.tensordot(gain, gain, ((0, 1), (0, 1)))
    filters = orthonormalise(inverse.minimum_norm(lambda2), brain_noise)
    spectra = list(cross_spectra(data, lead_field, request))
    scorers = [_gcs_scorer(filters, gain, spectrum.matrix) for spectrum in spectra]
    return selection.scan(spectra, scorers, "gcs", lambda2=lambda2)


def _gcs_scorer(filters: Array, gain: Array, cross: Array) -> Scorer:
    """Score pairs from (sources, orientations, sensors) filters and topographies."""
    power = filters @ cross.real @ filters.swapaxes(1, 2)
    strongest = np.linalg.eigh(power)[1][:, None, :, -1] @ filters
    weights = orthonormalise(strongest, cross.real)[:, 0]  # of unit output power
    # The seed's dipole is the one that its filter passes best, scaled to gain 1.
    heard = np.einsum("sok,sk->so", gain, weights)
    leak = np.einsum("so,sok->sk", heard, gain)
    leak /= np.maximum((heard**2).sum(axis=1, keepdims=True), np.finfo(float).tiny)
    of_seed = np.stack([weights @ cross.real, weights @ cross.imag, leak])

    def directed(seeds: Sources, targets: Sources) -> Array:
        real, imag, leaked = products(of_seed[:, seeds], weights[targets])
        residual = (real - leaked) ** 2
        left = 1 - real**2 + residual
        return np.sqrt(
            (residual + imag**2) / np.where(left > _NOTHING_LEFT, left, np.inf)
        )

    return lambda rows, columns: (
        (directed(rows, columns) + directed(columns, rows).T) / 2
    )
