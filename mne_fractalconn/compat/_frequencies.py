"""From mne-connectivity's ways of asking for frequencies to the wavelets' own."""

from types import SimpleNamespace as Call
from typing import NamedTuple

import numpy as np

from .._signals import Signals
from .._typing import Array
from .._utils import check_bands, check_positive, rounded_up
from ..wavelet import ENOUGH, Request, narrowest_step

# mne-connectivity starts at so many cycles an epoch. The dual tree needs more.
_CYCLES = {"slepian": 5, "dtcwt": 12}
_TIME_BANDWIDTH = 4.0  # MNE's default for multitapers that move through time
# As a share of its centre. A wider band would be cut into octaves.
_WIDEST = 0.9


class Plan(NamedTuple):
    """What to ask of the estimator, and how to list what it gives."""

    request: Request
    by_band: bool  # one value for each band of the request, and not for each scale
    freqs: list[float] | None = None  # to call them by, if not by their own
    one_in: int = 1


def plan_epochs(call: Call, signals: Signals, fdecim: int) -> Plan:
    """Plan ``spectral_connectivity_epochs``, where it gives no Fourier frequencies."""
    if call.mode == "dtcwt":
        fmin = [0.0] * np.size(call.fmax) if call.fmin is None else call.fmin
        one_in = 1 if call.faverage else fdecim
        return Plan(Request(fmin, call.fmax), call.faverage, None, one_in)
    bands = _bands(call, signals, signals.sfreq / 2)
    # A band from a frequency to itself stands for the step around that.
    if (single := bands[:, 0] == bands[:, 1]).any():
        finest = narrowest_step(signals, -(-ENOUGH // signals.n_epochs))
        bands[single] = _around(bands[single, 0], finest, signals.sfreq)
    return Plan(_request(bands), True)


def fourier_freqs(call: Call, signals: Signals, fdecim: int) -> tuple[Array, Array]:
    """Return the epochs' Fourier frequencies in the bands, and the bands' edges."""
    bands = _bands(call, signals, signals.sfreq / 2)
    freqs = np.fft.rfftfreq(signals.span[1] - signals.span[0], 1 / signals.sfreq)
    return _within(freqs, bands, fdecim), bands


def plan_time(call: Call, signals: Signals, fewest: int, fdecim: int) -> Plan:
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
        widths = centres * np.interp(centres, freqs, shares)
        if np.any(widths < (least := narrowest_step(signals, fewest))):
            lowest = centres[widths < least][0]
            cure = f"n_cycles={0.99 * product * lowest / least:.3g} would work there."
            if least > _WIDEST * lowest:
                cure = f"Pass freqs from {rounded_up(least / _WIDEST):g} Hz up."
            raise ValueError(f"The epochs are too short for {lowest:g} Hz. {cure}")
        return _around(centres, widths, signals.sfreq)

    if call.faverage:
        single = bands[:, 0] == bands[:, 1]
        bands[single] = steps(bands[single, 0])
        return Plan(_request(bands), True)
    kept = _within(freqs, bands, fdecim)
    return Plan(_request(steps(kept)), True, kept.tolist())


def plan_cycles(
    call: Call, signals: Signals, fdecim: int
) -> tuple[Array, Array, Array]:
    """Return the ``cwt_freqs`` to take, their cycles, and the bands."""
    freqs = np.array(Request(freqs=call.cwt_freqs).centres())
    cycles = np.array(
        [
            check_positive("cwt_n_cycles", x)
            for x in np.ravel(call.cwt_n_cycles).tolist()
        ]
    )
    if len(cycles) not in (1, len(freqs)):
        raise ValueError(
            f"cwt_n_cycles must be one number, or one for each of the {len(freqs)} "
            "cwt_freqs."
        )
    lowest = _CYCLES["slepian"] * signals.sfreq / np.ptp(signals.span)
    bands = np.array(check_bands(lowest if call.fmin is None else call.fmin, call.fmax))
    kept = np.isin(freqs, _within(freqs, bands, fdecim))
    freqs, cycles = freqs[kept], np.broadcast_to(cycles, len(kept))[kept]
    if freqs.max() > signals.sfreq / 2:
        raise ValueError(
            f"cwt_freqs must end by the Nyquist frequency of {signals.sfreq / 2:g} Hz."
        )
    return freqs, cycles, bands


def plan_slope(call: Call, signals: Signals) -> Plan:
    """Plan ``phase_slope_index``."""
    is_exact = call.mode == "slepian"
    # The dual tree's fastest analytic octave has its centre at 3/16 of the rate.
    top = signals.sfreq * (0.499 if is_exact else 3 / 16)
    bands = _bands(call, signals, top)
    request = _request(bands, width_of(call) if is_exact else None)
    return Plan(request, True, bands.mean(axis=1).tolist())


def width_of(call: Call) -> float | None:
    """Return ``mt_bandwidth``, if it is given and a width."""
    width = call.mt_bandwidth
    return None if width is None else check_positive("mt_bandwidth", width)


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
    numbers = np.flatnonzero(in_bands(freqs, bands).any(axis=0))
    kept = freqs[numbers[(numbers - numbers[:1]) % fdecim == 0]]
    for (low, high), own in zip(bands, in_bands(kept, bands), strict=True):
        if not own.any():
            raise ValueError(
                f"None of the frequencies lies between {low:g} and {high:g} Hz. Widen "
                f"that band{', or lower fdecim' * (fdecim > 1)}."
            )
    return np.asarray(kept)


def in_bands(freqs: Array, bands: Array) -> Array:
    """Mark the frequencies of each band, its edges included."""
    return np.asarray((freqs >= bands[:, :1]) & (freqs <= bands[:, 1:]))


def _around(freqs: Array, widths: Array | float, sfreq: float) -> Array:
    """Return (freqs, 2) steps, which move inwards at the ends of the spectrum."""
    nyquist = np.maximum(sfreq / 2, freqs)  # beyond it, the estimator refuses
    lows = np.clip(freqs - widths / 2, widths / 100, nyquist - widths)
    return np.c_[lows, np.minimum(lows + widths, nyquist)]
