"""The wavelet and the scales for a request, and the checks of the data there."""

import numpy as np

from .._signals import Probe, Segment, Signals
from .._typing import Array
from .._utils import check_bands, check_option, check_positive
from ._octaves import choose_octaves
from ._reading import finish_cleaning
from ._scales import Request, Scales, Supply, wavelet_supply
from ._steps import choose_steps, usual_length
from ._transforms import Q_SHIFTS, DualTree, Scale, Slepian, Wavelet

# Up to this frequency in Hz, brain activity is scale-free and has no rhythm that could
# leak into a neighbouring octave. La Rocca et al. (2021) go up to 1.5 Hz.
_SCALE_FREE = 2.0
# A narrower band would need weeks of data.
_NARROWEST = 1e-6


def choose_wavelet(name: str, request: Request) -> Wavelet:
    """Return the transform that the public argument ``wavelet`` means for a request."""
    check_option("wavelet", name, ("auto", Slepian.name, *Q_SHIFTS))
    request.check()
    if request.bandwidth is not None:
        if check_positive("bandwidth", request.bandwidth) < _NARROWEST:
            raise ValueError(
                f"bandwidth={request.bandwidth:g} is too narrow for any recording. It "
                f"is a width in Hz, and must be {_NARROWEST:g} or more."
            )
        if name in Q_SHIFTS:
            raise ValueError(
                'bandwidth needs wavelet="slepian". The scales of the dual tree are '
                "always an octave wide."
            )
        return Slepian()
    if name == "auto":
        return DualTree() if _is_scale_free(request) else Slepian()
    return DualTree(name) if name in Q_SHIFTS else Slepian()


def _is_scale_free(request: Request) -> bool:
    if request.octaves is not None:
        return True
    if request.freqs is not None:
        return max(request.centres()) <= _SCALE_FREE
    return all(
        high <= _SCALE_FREE for _, high in check_bands(request.fmin, request.fmax)
    )


def choose_scales(
    signals: Signals,
    wavelet: Wavelet,
    request: Request,
    fewest: int,
    faverage: bool,
    average: bool = True,
    window: float = np.inf,
) -> Scales:
    """Resolve a request, as far as the data hold coefficients.

    From here on, the signals to use are those that the scales hold.
    """
    supply = wavelet_supply(signals, wavelet, average, window, fewest)
    choose = choose_steps if wavelet.is_exact else choose_octaves
    scales = choose(signals, supply, request, fewest)
    finish_cleaning(
        scales, wavelet_probe(signals, wavelet, supply), faverage, peak_cure(wavelet)
    )
    return scales


def wavelet_probe(
    signals: Signals, wavelet: Wavelet, supply: Supply | None = None
) -> Probe:
    """Give the checks each scale's gain at any frequency, and its power in samples."""

    def response(scale: Scale, freqs: Array) -> Array:
        n_times = usual_length(signals, scale, supply) if wavelet.is_exact else 0
        return wavelet.response(scale, n_times, freqs / signals.sfreq)

    def power(segment: Segment, scale: Scale) -> Array:
        total = np.zeros(len(segment.offset))
        for run in wavelet.transform([segment], [scale], 1):
            by_row = (run.real**2 + run.imag**2).sum(axis=1)
            total += by_row.reshape(-1, len(total)).sum(axis=0)
        return total

    return Probe(response, power)


def peak_cure(wavelet: Wavelet) -> str | None:
    """Say what keeps a neighbouring rhythm out, unless the wavelet does."""
    if wavelet.is_exact:
        return None
    return 'Pass wavelet="slepian", whose bands have exact edges.'
