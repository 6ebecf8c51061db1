"""The data of a wavelet or Fourier estimate: read, cleaned and checked."""

from typing import Any

import numpy as np

from .._cleaning import clean_channels, log_cleaning, without_evoked, without_line_noise
from .._signals import Bands, Nodes, Probe, Signals, Times, read_signals, run_checks
from .._typing import Array, Clean
from ._scales import Request, Scales

_FAR_BELOW = 0.03  # times the mains, where no scale passes them


def read_cleaned(
    data: Any,
    nodes: Nodes,
    times: Times,
    request: Request,
    clean: Clean,
    subtract_evoked: bool,
    n_threads: int,
    independent: bool = False,
    **reading: Any,
) -> Signals:
    """Read the input, and remove all but the line noise, which depends on the scales.

    A test needs epochs that stay ``independent`` without their evoked response.
    """
    signals = read_signals(
        data, nodes, times, clean=clean, n_threads=n_threads, **reading
    )
    ranges = request.ranges(signals.sfreq)
    signals = clean_channels(signals, min(ranges)[0])
    if not subtract_evoked:
        return signals
    return without_evoked(signals, ranges, independent)


def finish_cleaning(
    scales: Scales, probe: Probe, faverage: bool, peak_cure: str | None = None
) -> Signals:
    """Give the scales their signals without line noise, and check what is left."""

    def leak(lines: Array) -> Array:
        most = np.zeros(len(lines))
        for scale in scales.members:
            if (centre := scales.centre(scale)) > _FAR_BELOW * lines[0]:
                gains = probe.response(scale, np.append(lines, centre))
                low, high = scales.edges(scale)
                width = max(high - low, 1e-6) * max(gains.max(), 1e-30)
                most = np.maximum(most, gains[:-1] / width)
        return most

    (scales.signals,) = without_line_noise([scales.signals], leak)
    log_cleaning(scales.signals)
    run_checks(Bands(scales, probe, faverage, peak_cure))
    return scales.signals
