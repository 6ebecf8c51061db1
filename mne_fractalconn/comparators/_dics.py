"""Source coherence through a DICS beamformer."""

from typing import Any

import mne
import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._scan import (
    PARTS,
    Request,
    Scorer,
    Selection,
    Topographies,
    beside_blinks,
    cross_spectra,
    info_of,
    make_lead_field,
    take_part,
)
from .._signals import Times, join_runs
from .._typing import Array, Band, Blocks, Clean, Indices, NoiseRank, Octaves, Verbose
from .._utils import check_option, check_positive, fill_doc, points_to_compat
from ._inverse_filters import InverseFilters


@points_to_compat
@verbose
@fill_doc
def dics_connectivity(
    data: Any,
    forward: mne.Forward,
    *,
    fmin: Band = None,
    fmax: Band = None,
    part: str = "full",
    reg: float = 0.05,
    noise_cov: mne.Covariance | None = None,
    noise_rank: NoiseRank = None,
    n_virtual: int = 60,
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
    """Scan source coherence through a DICS beamformer, or its imaginary part (iDICS).

    Leakage makes neighbours the most coherent pairs of the full scan, so set
    ``min_distance`` there. iDICS is free of leakage and blind to zero lag.

    Parameters
    ----------
    $sensor_data
    forward : mne.Forward
        The forward model.
    $bands
    $part
    reg : float
        The regularisation of :func:`mne.beamformer.make_dics`.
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
        Laid out as for :func:`psiicos_connectivity`. A value, from 0 to 1, is the
        largest singular value of a pair's cross-spectrum over orientations, divided by
        the geometric mean of that of its two sources.

    References
    ----------
    :cite:t:`gross2001`

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> epochs, truth = fc.simulation.simulate_networks(
    ...     forward, lag=1.5, snr=0.4, n_epochs=30, seed=0
    ... )
    >>> con = fc.dics_connectivity(epochs, forward, fmin=8, fmax=12, part="imag")
    >>> print(truth.distance(con)[0] < 0.03)  # the top edge is within 3 cm
    [ True]
    """
    data = join_runs(data, one_head=True)
    check_option("part", part, PARTS)
    reg = 0.0 if reg == 0 else check_positive("reg", reg)
    times = Times(tmin, tmax, blocks, reject_by_annotation)
    request = Request(fmin, fmax, octaves, mode, subtract_evoked, times, clean)
    model = info_of(data, forward), forward, noise_cov, n_virtual, noise_rank
    lead_field = make_lead_field(*model)
    kept, request = beside_blinks(lead_field, request, data)
    lead_field = lead_field if kept is None else make_lead_field(*model, kept)
    selection = Selection(lead_field, n_top, indices, labels, min_distance, n_jobs)
    inverse = InverseFilters(lead_field, forward)

    def make_scorer(cross: Array) -> Scorer:
        filters = inverse.beamformer(cross, reg)
        power = np.linalg.eigvalsh(filters @ cross @ filters.swapaxes(1, 2))[:, -1]
        filters /= np.sqrt(np.where(power > 0, power, np.inf))[:, None, None]
        return Topographies(filters).scorer(take_part(cross, part))

    spectra = list(cross_spectra(data, lead_field, request))
    method = "idics" if part == "imag" else "dics"
    scorers = [make_scorer(spectrum.matrix) for spectrum in spectra]
    return selection.scan(spectra, scorers, method, part=part, reg=reg)
