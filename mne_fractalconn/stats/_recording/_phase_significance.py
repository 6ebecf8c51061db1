"""Whether a pair's DFA exponent is higher than chance."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.fft
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from ..._results import pack_spectral
from ..._signals import Nodes, Times, read_signals
from ..._typing import (
    Array,
    Band,
    Blocks,
    Clean,
    Indices,
    Names,
    ReferenceTo,
    Seed,
    Verbose,
    Windows,
)
from ..._utils import (
    check_draws,
    check_memory,
    check_option,
    count_threads,
    fill_doc,
    spawn_generators,
)
from ...lrtc import PhaseBand, describe_bands, read_bands, slopes
from .._corrections import settled
from ._p_values import CORRECTIONS, Tally


@verbose
@fill_doc
def phase_dfa_significance(
    data: Any,
    names: Names = None,
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    fmin: Band = None,
    fmax: Band = None,
    filter_length: float | str | None = "band",
    null: str = "filtered",
    n_surrogates: int = 100,
    correction: str = "max",
    seed: Seed = None,
    windows: Windows = None,
    n_windows: int = 20,
    from_phases: bool = False,
    picks: Any = None,
    reference: ReferenceTo = None,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    clean: Clean = True,
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Test whether each exponent of :func:`~mne_fractalconn.phase_dfa` exceeds chance.

    Parameters
    ----------
    $data
    $indices
    $sfreq
    $bands
    $filter_length
    null : str
        ``"filtered"`` sends surrogates with the data's spectra and cross-spectra
        through the same filter. ``"shuffle"`` permutes the phase increments, as
        published. That also removes the filter's memory, so it finds correlations in
        noise; it suits ``from_phases``, which has no filter. ``"shift"`` moves the
        nodes against each other in time, which keeps each node's own dynamics. It is
        the one null that asks about the pair. See :ref:`phase-nulls`.
    $n_surrogates
    $surrogate_correction
    $seed
    $windows
    $from_phases
    $picks
    $times
    $blocks
    $clean
    $labels
    $draws_n_jobs
    $verbose

    Returns
    -------
    p_values : SpectralConnectivity
        One-sided. Every slope is tested, whether its curve is straight or not.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_phase_pair(30_000, 0.8, sfreq=100, freq=22, seed=0)
    >>> p = fc.stats.phase_dfa_significance(
    ...     data, sfreq=100, fmin=21, fmax=23, null="shuffle", n_surrogates=19, seed=0
    ... )
    >>> print(p.get_data("dense")[1, 0])
    [0.05]
    """
    check_option("null", null, ("filtered", "shuffle", "shift"))
    check_option("correction", correction, CORRECTIONS)
    n_surrogates, seed = check_draws("n_surrogates", n_surrogates), settled(seed)
    if from_phases and null == "filtered":
        raise ValueError(
            'Given phases pass through no filter. Pass null="shuffle" or "shift".'
        )
    nodes = Nodes(names, sfreq, picks, labels, src, indices, reference=reference)
    times = Times(tmin, tmax, blocks, reject_by_annotation)
    read = partial(read_signals, data, nodes, times, clean=clean)
    bands = read_bands(
        read, fmin, fmax, from_phases, windows, n_windows, False, filter_length
    )
    edges = bands[0].signals.edges
    # Each worker makes surrogates of its own.
    workers = count_threads(n_jobs)
    working = bands[0].signals.working_memory(1 + 4 * workers)
    check_memory(edges.n_stored, 5 * n_windows * workers + 2 * len(bands), working)
    samples = [segment.read() for segment in bands[0].signals.segments]
    spectra = list(map(_spectrum, samples)) if null == "filtered" else None
    tally = Tally(
        np.empty((len(edges.seeds), len(bands))), edges, n_surrogates, correction
    )
    for column, rng in enumerate(spawn_generators(seed, len(bands))):
        tally.observed[:, column], surrogate = _surrogates(
            bands[column], null, samples, spectra
        )
        tally.draw(surrogate, [column], rng, n_jobs)
    return pack_spectral(
        tally.p_values(),
        edges,
        [band.freq for band in bands],
        tally.name("phase_dfa"),
        correction=correction,
        null=null,
        n_surrogates=n_surrogates,
        seed=seed,
        **describe_bands(bands),
    )


def _spectrum(samples: Array) -> tuple[Array, int]:
    """Transform without the jump between the ends, which would leak into every band."""
    samples = samples.astype(np.float64)
    samples -= np.linspace(samples[:, 0], samples[:, -1], samples.shape[1], axis=1)
    return scipy.fft.rfft(samples), samples.shape[1]


def _surrogates(
    band: PhaseBand,
    null: str,
    samples: list[Array],
    spectra: list[tuple[Array, int]] | None,
) -> tuple[Array, Callable[[np.random.Generator], Array]]:
    """Return a band's exponents, and what draws a column of them under the null."""

    def exponents(increments: Array) -> Array:
        return slopes(band.sizes, band.fluctuations(increments, 1))

    def filtered(rng: np.random.Generator) -> Array:
        # All nodes turn by the same phases, which keeps what mixing does to a pair.
        surrogates = [
            scipy.fft.irfft(
                spectrum * np.exp(2j * np.pi * rng.random(spectrum.shape[1])), n
            )
            for spectrum, n in spectra or ()
        ]
        return exponents(band.increments(surrogates, 1))

    def shuffled(rng: np.random.Generator) -> Array:
        return exponents(observed.take(rng.permutation(observed.shape[1]), axis=1))

    def shifted(rng: np.random.Generator) -> Array:
        shifts = rng.integers(observed.shape[1], size=len(observed))
        return slopes(band.sizes, band.fluctuations(observed, 1, shifts))

    observed = band.increments(samples, 1)
    draw = {"filtered": filtered, "shuffle": shuffled, "shift": shifted}[null]
    return exponents(observed), lambda rng: draw(rng)[:, None]
