"""Wavelet amplitudes without the dips and swells that bridges give them.

A straight line holds less fast activity than the signal that it replaces. So the
amplitudes of all nodes change together around each bridge, and an envelope correlation
would take that for coupling. As with any known confound, it is regressed out.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from .._signals import Segment
from .._typing import Array
from ._indices import uses_amplitudes
from ._scales import Scales
from ._transforms import Run, Scale, Wavelet

# A coefficient is described by the share of lines under Gaussian windows of these
# widths, in spacings of the coefficients. They span a wavelet's core and its tails.
_WIDTHS = (0.25, 0.5, 1.0)
# A scale gets one regressor for so many coefficients, so that the fit takes little of
# a true envelope. The benchmark bridges.py measures the bias that is left.
_COEFS_PER_REGRESSOR = 8


def coefficients_for(
    methods: Sequence[str],
    scales: Scales,
    wavelet: Wavelet,
    n_threads: int,
    stacked: bool = False,
) -> Iterator[tuple[list[str], Scales, Iterator[Run]]]:
    """Yield the methods that can share coefficients, their scales, and those."""
    segments = scales.signals.segments
    for own, used in groups_of(methods, scales):
        yield (
            own,
            used,
            runs_of(own, segments, used.members, wavelet, n_threads, stacked),
        )


def groups_of(methods: Sequence[str], scales: Scales) -> list[tuple[list[str], Scales]]:
    """Set the methods of amplitudes apart, if they need other coefficients."""
    bridged = any(segment.bridges for segment, _ in scales.signals.kinds)
    apart = [name for name in methods if uses_amplitudes([name])]
    whole = scales.of_amplitudes() if apart else scales
    if not bridged and whole.members == scales.members:
        apart = []
    shared = [name for name in methods if name not in apart]
    return [(own, used) for own, used in ((shared, scales), (apart, whole)) if own]


def runs_of(
    methods: Sequence[str],
    segments: list[Segment],
    scales: list[Scale],
    wavelet: Wavelet,
    n_threads: int,
    stacked: bool,
) -> Iterator[Run]:
    """Transform some segments for one of those groups."""
    if not (uses_amplitudes(methods) and any(x.bridges for x in segments)):
        return wavelet.transform(segments, scales, n_threads, stacked)
    return _without_dips(
        wavelet.transform(segments, scales, n_threads), segments, wavelet
    )


def _without_dips(
    runs: Iterable[Run], segments: list[Segment], wavelet: Wavelet
) -> Iterator[Run]:
    """Rescale the coefficients of bridged scales, which then come last."""
    spans = [span for segment in segments for span in segment.bridges]
    shortest = min(spans, key=lambda span: span[1] - span[0])
    held: dict[Scale, list[Run]] = {}
    for run in runs:
        if wavelet.is_bridged(shortest, run.scale):
            held.setdefault(run.scale, []).append(run)
        else:
            yield run
    for own in held.values():
        shares = np.hstack([_line_shares(run, wavelet) for run in own])
        gains = _fitted_gains(
            np.hstack([np.hypot(x.real, x.imag) for x in own]), shares
        )
        ends = np.cumsum([run.real.shape[1] for run in own])[:-1]
        for run, gain in zip(own, np.split(gains, ends, axis=1), strict=True):
            yield replace(run, real=run.real / gain, imag=run.imag / gain)


def _line_shares(run: Run, wavelet: Wavelet) -> Array:
    """Return how much of each (window, coefficient) lies on lines."""
    centres = run.centres + 0.5
    widths = np.reshape(_WIDTHS, (-1, 1)) * wavelet.spacing(run.scale)
    spans = np.reshape(run.segment.bridges, (-1, 2))
    reached = np.searchsorted(centres, spans + 4 * widths.max() * np.array([-1, 1]))
    shares = np.zeros((len(widths), len(centres)))
    for number in np.flatnonzero(reached[:, 1] > reached[:, 0]):
        near, (start, stop) = slice(*reached[number]), spans[number]
        shares[:, near] += ndtr((stop - centres[near]) / widths)
        shares[:, near] -= ndtr((start - centres[near]) / widths)
    return shares


def _fitted_gains(amplitudes: Array, shares: Array) -> Array:
    """Regress each node's log amplitudes on the shares and their squares."""
    regressors = np.vstack([shares, shares**2])
    regressors -= regressors.mean(axis=1, keepdims=True)
    _, sizes, basis = np.linalg.svd(regressors, full_matrices=False)
    basis = basis[sizes > 1e-6][: amplitudes.shape[1] // _COEFS_PER_REGRESSOR]
    logs = np.log(np.where(amplitudes > 0, amplitudes, 1))  # a flat node has zeros
    return np.asarray(np.exp(logs @ basis.T @ basis))
