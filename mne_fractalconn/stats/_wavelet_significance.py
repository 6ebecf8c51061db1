"""Whether each edge of one recording exceeds chance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._results import pack_spectral, strength
from .._signals import read_signals
from .._utils import (
    Array,
    Band,
    Blocks,
    Indices,
    Names,
    Octaves,
    Seed,
    Verbose,
    check_count,
    check_memory,
    check_option,
    fill_doc,
)
from ..wavelet import (
    INDICES,
    PairSums,
    Run,
    choose_octaves,
    fewest_coefs,
    get_filters,
    transform,
    wavelet_supply,
)
from ._p_values import surrogate_p_values


@verbose
@fill_doc
def wavelet_significance(
    data: Any,
    names: Names = None,
    method: str = "wpli",
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    n_surrogates: int = 200,
    seed: Seed = None,
    picks: Any = None,
    fmin: Band = None,
    fmax: Band = None,
    octaves: Octaves = None,
    faverage: bool = False,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    wavelet: str = "qshift_b",
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Test each edge of :func:`~mne_fractalconn.wavelet_connectivity` in one recording.

    For a phase-lag index the null is no lag: surrogates reverse the lag in random
    stretches of the coefficients, which keeps zero-lag mixing, bursts of power and
    the correlation of neighbours. For ``csd``, ``cohy``, ``coh``, ``plv`` and ``ppc``
    it is independence, which mixing alone violates.

    Parameters
    ----------
    $data
    method : str
        One of the indices of :func:`~mne_fractalconn.wavelet_connectivity`.
    $indices
    $sfreq
    $n_surrogates
    $seed
    $picks
    $octaves
    $faverage
    $times
    $blocks
    $wavelet
    $labels
    $draws_n_jobs
    $verbose

    Returns
    -------
    p_values : SpectralConnectivity
        Uncorrected, and two-sided for signed indices.

    Notes
    -----
    An octave of n coefficients has about ``n ** (2 / 3)`` stretches, and a band those
    of its slowest octave. Below 12 coefficients or so, no edge can reach 0.05.
    """
    check_option("method", method, INDICES)
    n_surrogates = check_count("n_surrogates", n_surrogates)
    filters = get_filters(wavelet)
    signals = read_signals(
        data,
        names,
        indices,
        sfreq,
        picks=picks,
        tmin=tmin,
        tmax=tmax,
        blocks=blocks,
        reject_by_annotation=reject_by_annotation,
        labels=labels,
        src=src,
    )
    supply = wavelet_supply([signals.segments], filters)
    scales = choose_octaves(
        signals, supply, fmin, fmax, octaves, fewest_coefs([method])
    )
    check_memory(signals.edges.n_stored, 4 * len(scales.octaves))
    runs = [list(transform([s], scales.octaves, filters, 1)) for s in signals.segments]
    pairs = np.column_stack([signals.edges.seeds, signals.edges.targets])
    bands = [
        _Band(runs, *band, scales.counts[band[1]], filters.border, pairs, method)
        for band in (scales.bands if faverage else [(j, j) for j in scales.octaves])
    ]

    def strengths(rng: np.random.Generator | None) -> Array:
        return np.transpose([band.strength(rng) for band in bands])

    observed = strengths(None)
    observed[signals.flat_edges()] = np.nan
    return pack_spectral(
        surrogate_p_values(observed, strengths, n_surrogates, seed, n_jobs),
        signals.edges,
        scales.freqs(faverage),
        f"p({method})",
        spec_method="dtcwt",
        wavelet=wavelet,
        n_epochs_used=signals.n_epochs,
        n_surrogates=n_surrogates,
        **scales.attrs(faverage),
    )


class _Band:
    """A band's coefficients, cut into stretches of time that its octaves share."""

    def __init__(
        self,
        runs: Sequence[Sequence[Run]],  # of each segment
        finest: int,
        coarsest: int,
        n_coarse: int,
        border: int,
        pairs: Array,
        method: str,
    ) -> None:
        self.pairs, self.method = pairs, method
        # Longer stretches cut less correlation, and more of them give finer p-values.
        length = max(2, round(n_coarse ** (1 / 3)))
        self.octaves: dict[int, list[tuple[Run, Array]]] = {}
        self.n_stretches = 0
        for segment in runs:
            before = self.n_stretches
            for run in segment:
                if finest <= run.octave <= coarsest:
                    number = run.first + border + np.arange(run.real.shape[1]) + 0.5
                    coarse = number * 2.0 ** (run.octave - coarsest) - border
                    stretch = before + (coarse.clip(0) // length).astype(int)
                    self.octaves.setdefault(run.octave, []).append((run, stretch))
                    self.n_stretches = max(self.n_stretches, stretch[-1] + 1)
                    self.n_nodes = len(run.real)

    def strength(self, rng: np.random.Generator | None) -> Array:
        """Evaluate the index on a surrogate, or without ``rng`` on the data."""
        index, signs, turns = INDICES[self.method], np.ones(self.n_stretches), None
        if rng is not None and index.without_lag is not None:
            signs = rng.choice([-1.0, 1.0], self.n_stretches)
        elif rng is not None:
            turns = np.exp(2j * np.pi * rng.random((self.n_nodes, self.n_stretches)))
        values = []
        for runs in self.octaves.values():
            sums = PairSums(self.pairs, self.n_nodes, index.sums, 1)
            for run, stretch in runs:
                if turns is None:
                    sums.add(run.real, run.imag * signs[stretch], run.continues)
                else:
                    turned = (run.real + 1j * run.imag) * turns[:, stretch]
                    sums.add(turned.real, turned.imag, run.continues)
            values.append(index(sums))
        mean = np.mean(values, axis=0)
        return np.abs(mean) if np.iscomplexobj(mean) else strength(mean, self.method)
