"""From mne-connectivity's ways of asking for frequencies to the wavelets' own."""

from types import SimpleNamespace as Call
from typing import NamedTuple

import numpy as np

from .._signals import Signals
from .._typing import Array
from .._utils import check_bands, check_positive
from ..wavelet import ENOUGH, Request, narrowest_step

# mne-connectivity starts at so many cycles an epoch. The dual tree needs more.
_CYCLES = {"slepian": 5, "dtcwt": 12}
_TIME_BANDWIDTH = 4.0  # MNE's default for multitapers that move through time
# As a share of its centre. A wider step would be cut into octaves.
_WIDEST = 0.9


class Plan(NamedTuple):
    """What to ask of the estimator, and how to list what it gives."""

    request: Request
    by_band: bool  # one value for each band of the request, and not for each scale
    freqs: list[float] | None = None  # to call them by, if not by their own
    one_in: int = 1


def plan_epochs(call: Call, signals: Signals, fdecim: int) -> Plan:
    """Plan ``spectral_connectivity_epochs``."""
    if call.mode == "dtcwt":
        fmin = [0.0] * np.size(call.fmax) if call.fmin is None else call.fmin
        one_in = 1 if call.faverage else fdecim
        return Plan(Request(fmin, call.fmax), call.faverage, None, one_in)
    bands, width = _bands(call, signals, signals.sfreq / 2), call.mt_bandwidth
    finest = narrowest_step(signals, -(-ENOUGH // signals.n_epochs))
    if call.faverage or width is not None:
        # A band from a frequency to itself stands for the step around that.
        single = bands[:, 0] == bands[:, 1]
        step = finest if width is None else check_positive("mt_bandwidth", width)
        bands[single] = _around(bands[single, 0], step, signals.sfreq)
        one_in = 1 if call.faverage else fdecim
        return Plan(_request(bands, width), call.faverage, None, one_in)
    n_times = signals.span[1] - signals.span[0]
    freqs = _within(np.fft.rfftfreq(n_times, 1 / signals.sfreq), bands, fdecim)
    steps = _around(freqs, finest, signals.sfreq)
    return Plan(_request(steps), True, freqs.tolist())


def plan_time(call: Call, sfreq: float, fdecim: int) -> Plan:
    """Plan ``spectral_connectivity_time``."""
    freqs = np.array(Request(freqs=call.freqs).centres())
    if np.any(np.diff(freqs) <= 0):
        raise ValueError(f"freqs must rise, got {call.freqs}. Sort them.")
    if np.size(call.n_cycles) not in (1, len(freqs)):
        raise ValueError(
            f"n_cycles must be one number, or one for each of the {len(freqs)} freqs."
        )
    fmin = freqs[0] if call.fmin is None else call.fmin
    bands = np.array(check_bands(fmin, freqs[-1] if call.fmax is None else call.fmax))
    if call.mode == "dtcwt":
        if call.faverage:
            return Plan(_request(bands), True)
        return Plan(Request(freqs=_within(freqs, bands, fdecim).tolist()), False)
    product = _TIME_BANDWIDTH if call.mt_bandwidth is None else call.mt_bandwidth
    shares = check_positive("mt_bandwidth", product) / np.ravel(call.n_cycles)
    shares = np.broadcast_to(shares.clip(None, _WIDEST), len(freqs))

    def steps(centres: Array) -> Array:
        return _around(centres, centres * np.interp(centres, freqs, shares), sfreq)

    if call.faverage:
        single = bands[:, 0] == bands[:, 1]
        bands[single] = steps(bands[single, 0])
        return Plan(_request(bands), True)
    kept = _within(freqs, bands, fdecim)
    return Plan(_request(steps(kept)), True, kept.tolist())


def plan_slope(call: Call, signals: Signals) -> Plan:
    """Plan ``phase_slope_index``."""
    is_exact = call.mode == "slepian"
    # The dual tree's fastest analytic octave has its centre at 3/16 of the rate.
    top = signals.sfreq * (0.499 if is_exact else 3 / 16)
    bands = _bands(call, signals, top)
    request = _request(bands, call.mt_bandwidth if is_exact else None)
    return Plan(request, True, bands.mean(axis=1).tolist())


def _request(bands: Array, bandwidth: float | None = None) -> Request:
    return Request(bands[:, 0].tolist(), bands[:, 1].tolist(), bandwidth=bandwidth)


def _bands(call: Call, signals: Signals, top: float) -> Array:
    """Return the (bands, 2) edges. One that is open, or too high, ends at ``top``."""
    seconds = (signals.span[1] - signals.span[0]) / signals.sfreq
    fmin = _CYCLES[call.mode] / seconds if call.fmin is None else call.fmin
    bands = np.array(check_bands(fmin, call.fmax))
    bands[(bands[:, 1] >= signals.sfreq / 2) & (bands[:, 0] < top), 1] = top
    # Below half a cycle an epoch there is only its mean and its trend.
    bands[(bands[:, 0] == 0) & (bands[:, 1] > 1 / seconds), 0] = 0.5 / seconds
    return bands


def _within(freqs: Array, bands: Array, fdecim: int) -> Array:
    """Keep the frequencies of the bands, and of those one in ``fdecim``."""
    inside = (freqs >= bands[:, :1]) & (freqs <= bands[:, 1:])
    for (low, high), own in zip(bands, inside, strict=True):
        if not own.any():
            raise ValueError(
                f"None of the frequencies lies between {low:g} and {high:g} Hz. Widen "
                "that band, or pass faverage=True."
            )
    numbers = np.flatnonzero(inside.any(axis=0))
    return np.asarray(freqs[numbers[(numbers - numbers[0]) % fdecim == 0]])


def _around(freqs: Array, widths: Array | float, sfreq: float) -> Array:
    """Return (freqs, 2) steps, which move inwards at the ends of the spectrum."""
    nyquist = np.maximum(sfreq / 2, freqs)  # beyond it, the estimator refuses
    lows = np.clip(freqs - widths / 2, widths / 100, nyquist - widths)
    return np.c_[lows, np.minimum(lows + widths, nyquist)]
