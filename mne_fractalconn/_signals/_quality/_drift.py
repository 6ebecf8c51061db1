"""Drift that is so loud that a wavelet's faint leak of it fills a band."""

from dataclasses import replace

import numpy as np

from .._spectrum import spread_windows
from ._bands import Bands, Scale

# The slowest scale is looked at if the first bins have so many times its power per Hz.
_LOUD = 1000
# Drift is a polynomial in windows of so many cycles of the scale's low edge. With this
# many degrees for each cycle, it follows what is about twenty times slower.
_CYCLES, _DEGREES = 100, 0.18
_N_WINDOWS, _N_NODES = 4, 8
# From this share of a scale's power on, drift is named. It is then 3% in amplitude.
_SHARE = 0.001


def check(bands: Bands) -> str | None:
    """Pass the drift alone through the transform, where the spectrum shows much."""
    scale, spectrum = bands.scales.members[0], bands.spectrum
    freq = bands.slowest
    if (
        spectrum is None
        or "high-pass" in bands.signals.fired
        or spectrum.power[:2].max()
        < _LOUD * spectrum.power[round(freq / spectrum.step)]
        or not bands.signals.passes(freq)
        or not (share := _share(bands, scale)) >= _SHARE
    ):
        return None
    low, high = bands.scales.edges(scale)
    return (
        f"Slow drift gives {min(share, 1):.1%} of the power from {low:.3g} to "
        f"{high:.3g} Hz. The channels share it, so it changes their coupling "
        f"there. Remove it with raw.filter({low / 4:.2g}, None), before you cut "
        "any epochs."
    )


def _share(bands: Bands, scale: Scale) -> float:
    """Return the share of a scale's power that drift gives, in some nodes and times."""
    signals, scales, power = bands.signals, bands.scales, bands.probe.power
    cycle = signals.sfreq / scales.edges(scale)[0]
    usual = signals.usual_length(lambda segment: segment.n_times)
    size = min(usual, round(_CYCLES * cycle))
    rows = np.flatnonzero(~signals.flat_nodes())
    rows = rows[:: -(-len(rows) // _N_NODES)]
    windows = spread_windows(signals.segments, size, _N_WINDOWS)
    samples = np.vstack([s.centred(start, start + size)[rows] for s, start in windows])
    degree = 1 + round(_DEGREES * size / cycle)
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, size), degree)
    basis = np.linalg.qr(basis)[0]
    both = np.vstack([samples @ basis @ basis.T, samples])
    whole = replace(windows[0][0], n_times=size, kept=[range(size)], bridges=())
    drift, total = power(whole.holding(both), scale).reshape(2, -1, len(rows)).sum(1)
    return float(np.mean(drift / np.where(total > 0, total, np.inf)))
