"""The scales for a request, whichever the wavelet, and the checks of the data there."""

import numpy as np

from .._signals import Bands, Probe, Segment, Signals, run_checks
from .._typing import Array
from .._utils import check_positive
from ._octaves import choose_octaves
from ._scales import Request, Scales, wavelet_supply
from ._steps import choose_steps, usual_length
from ._transforms import Scale, Slepian, Wavelet


def choose_scales(
    signals: Signals,
    wavelet: Wavelet,
    request: Request,
    fewest: int,
    faverage: bool,
    average: bool = True,
    window: float = np.inf,
) -> Scales:
    """Resolve a request, as far as the data hold coefficients, and check the data."""
    check_bandwidth(wavelet, request.bandwidth)
    supply = wavelet_supply(signals, wavelet, average, window)
    choose = choose_steps if isinstance(wavelet, Slepian) else choose_octaves
    scales = choose(signals, supply, request, fewest)
    run_checks(
        Bands(scales, wavelet_probe(signals, wavelet), faverage, peak_cure(wavelet))
    )
    return scales


def check_bandwidth(wavelet: Wavelet, bandwidth: float | None) -> None:
    """Refuse a width that is none, and any for the dual tree."""
    if bandwidth is None:
        return
    check_positive("bandwidth", bandwidth)
    if not isinstance(wavelet, Slepian):
        raise ValueError(
            'bandwidth needs wavelet="slepian". The scales of the dual tree are always '
            "an octave wide."
        )


def wavelet_probe(signals: Signals, wavelet: Wavelet) -> Probe:
    """Give the checks each scale's gain at any frequency, and its power in samples."""

    def response(scale: Scale, freqs: Array) -> Array:
        n_times = usual_length(signals, scale) if isinstance(wavelet, Slepian) else 0
        return wavelet.response(scale, n_times, freqs / signals.sfreq)

    def power(segment: Segment, scale: Scale) -> Array:
        total = np.zeros(len(segment.offset))
        for run in wavelet.transform([segment], [scale], 1):
            total += (run.real**2 + run.imag**2).sum(axis=1)
        return total

    return Probe(response, power)


def peak_cure(wavelet: Wavelet) -> str | None:
    """Say what keeps a neighbouring rhythm out, unless the wavelet does."""
    if isinstance(wavelet, Slepian):
        return None
    return 'Pass wavelet="slepian" (the mode, in compat), whose bands have exact edges.'
