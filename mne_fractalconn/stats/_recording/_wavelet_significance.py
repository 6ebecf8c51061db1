"""Whether each edge of one recording exceeds chance."""

from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from ..._results import pack_spectral
from ..._signals import Nodes, Times
from ..._typing import (
    Array,
    Band,
    Blocks,
    Clean,
    Indices,
    Names,
    Octaves,
    ReferenceTo,
    Seed,
    Verbose,
)
from ..._utils import (
    check_draws,
    check_fits,
    check_memory,
    check_option,
    count_threads,
    fill_doc,
    points_to_compat,
    spawn_generators,
)
from ...wavelet import (
    INDICES,
    Request,
    choose_scales,
    choose_wavelet,
    coefficients_for,
    fewest_coefs,
    read_cleaned,
    scale_attrs,
    scales_for,
    uses_amplitudes,
    uses_lags,
)
from .._corrections import settled
from ._p_values import CORRECTIONS, Tally
from ._wavelet_surrogates import StretchedBand, tally_flips


@points_to_compat
@verbose
@fill_doc
def wavelet_significance(
    data: Any,
    names: Names = None,
    method: str = "wpli2_debiased",
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    n_surrogates: int = 200,
    correction: str = "max",
    seed: Seed = None,
    picks: Any = None,
    reference: ReferenceTo = None,
    fmin: Band = None,
    fmax: Band = None,
    freqs: Band = None,
    octaves: Octaves = None,
    faverage: bool = False,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    bridge: bool = True,
    clean: Clean = True,
    subtract_evoked: bool = True,
    wavelet: str = "auto",
    bandwidth: float | None = None,
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Test each edge of :func:`~mne_fractalconn.wavelet_connectivity` in one recording.

    For a phase-lag index the null is no lag: surrogates reverse the lag in random
    stretches of the coefficients, which keeps volume conduction, bursts of power and
    the correlation of neighbours. For ``csd``, ``cohy``, ``coh``, ``plv`` and ``ppc``
    it is independence, which volume conduction alone violates.
    For ``envelope`` the surrogates
    move the nodes against each other in time, and the test is for a positive value.

    Parameters
    ----------
    $data
    method : str
        One of the indices of :func:`~mne_fractalconn.wavelet_connectivity`.
    $indices
    $sfreq
    $n_surrogates
    $surrogate_correction
    $seed
    $picks
    $octaves
    $faverage
    $times
    $blocks
    $bridge
    $clean
    $subtract_evoked
    $wavelet
    $labels
    $draws_n_jobs
    $verbose

    Returns
    -------
    p_values : SpectralConnectivity
        They are two-sided for signed indices.

    Notes
    -----
    An octave or step of n coefficients has about ``n ** (2 / 3)`` stretches, and 40 at
    most. A band has those of its slowest. Below 12 coefficients or so, no edge can
    reach 0.05.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**14, [0.7, 0.8], corr=0.7, delay=8, seed=0
    ... )
    >>> p = fc.stats.wavelet_significance(data, sfreq=256, freqs=[8], seed=0)
    >>> print(p.get_data("dense")[1, 0].round(3))
    [0.005]
    """
    check_option("method", method, INDICES)
    check_option("correction", correction, CORRECTIONS)
    n_threads = count_threads(n_jobs)
    n_surrogates, seed = check_draws("n_surrogates", n_surrogates), settled(seed)
    request = Request(fmin, fmax, freqs, octaves, bandwidth)
    transform = choose_wavelet(wavelet, request)
    nodes = Nodes(names, sfreq, picks, labels, src, indices, reference=reference)
    times = Times(tmin, tmax, blocks, reject_by_annotation, bridge)
    signals = read_cleaned(
        data,
        nodes,
        times,
        request,
        clean,
        subtract_evoked,
        n_threads,
        independent=True,
        once=True,
        uses_lags=uses_lags([method]),
        uses_amplitudes=uses_amplitudes([method]),
        pauses=True,
    )
    scales = choose_scales(
        signals, transform, request, fewest_coefs([method]), faverage
    )
    scales = scales_for(method, scales)
    n_steps = sum(map(scales.n_steps, scales.members))
    held = (1 + n_threads / 2) * scales.n_bytes(scales.members)
    held += scales.n_weight_bytes()
    check_memory(signals.edges.n_stored, 4 * n_steps, signals.working_memory() + held)
    ((*_, every),) = coefficients_for([method], scales, transform, n_threads)
    place = attrgetter("segment.epoch", "segment.start")
    runs = [list(own) for _, own in groupby(sorted(every, key=place), place)]
    pairs = np.column_stack([signals.edges.seeds, signals.edges.targets])
    bands = [
        StretchedBand(runs, band, scales, transform, pairs, method)
        for band in scales.groups(faverage)
    ]

    def strengths(rng: np.random.Generator) -> Array:
        return np.transpose([band.strength(rng, 1) for band in bands])

    observed = np.transpose([band.strength(None, n_threads) for band in bands])
    observed[signals.flat_edges()] = np.nan
    tally = Tally(observed, signals.edges, n_surrogates, correction)
    if INDICES[method].method.surrogates == "sums":
        needed = n_surrogates * (1000 + 16 * max(band.n_stretches for band in bands))
        check_fits(needed, f"Making {n_surrogates:,} surrogates", "Ask for fewer.")
        generators = spawn_generators(seed, n_surrogates)
        tally_flips(bands, generators, tally, n_threads)
    else:
        tally.draw(strengths, list(range(len(bands))), seed, n_jobs)
    return pack_spectral(
        tally.p_values(),
        signals.edges,
        scales.freqs(faverage),
        tally.name(method),
        correction=correction,
        n_epochs_used=signals.n_epochs,
        n_surrogates=n_surrogates,
        seed=seed,
        **transform.attrs
        | scale_attrs(method, scales, faverage)
        | scales.signals.node_attrs,
    )
