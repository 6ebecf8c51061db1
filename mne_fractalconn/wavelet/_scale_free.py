"""The octaves in which a recording may follow a power law."""

import numpy as np

from .._signals import Bands, Signals, emptied_scales, peak_leaks
from ._choice import wavelet_probe
from ._octaves import OctaveScales, available_octaves, octave_freq
from ._scales import ENOUGH, Supply
from ._transforms import Wavelet

# Sampling bends the spectrum of finer octaves away from a power law.
_FINEST = 5


def scale_free_octaves(
    signals: Signals, supply: Supply, tree: Wavelet
) -> tuple[int, int]:
    """Return the finest and the coarsest octave between a high-pass and the rhythms."""
    usable, probe = _supported(signals, supply), wavelet_probe(signals, tree)

    def look() -> Bands:
        scales = OctaveScales(signals, supply, [list(usable)])
        return Bands(scales, probe, faverage=False, finds_peaks=True)

    bands, causes = look(), []
    if emptied := emptied_scales(bands):
        # The filter's slope reaches into the next octave.
        usable = [octave for octave in usable if octave < emptied[-1] - 1]
        causes.append(
            f"a high-pass filter near {bands.scales.centre(emptied[-1]):.2g} Hz"
        )
    # The spectrum has windows for the slowest octave, and so must be taken anew.
    while len(usable) > 1 and (leaks := peak_leaks(bands := look(), also_within=True)):
        slowest = min(leaks, key=lambda leak: leak[2])
        reached = bands.scales.members[slowest[2]]
        usable = [octave for octave in usable if octave > reached]
        causes.append(f"a rhythm at {slowest[1]:.3g} Hz")
    if len(usable) < 2:
        raise ValueError(
            f"The data have {' and '.join(causes)}, which leaves fewer than the two "
            "scale-free octaves that a slope needs. Use longer or less filtered data, "
            "or name the range with fmin and fmax."
        )
    return max(usable[0], min(_FINEST, usable[-1] - 2)), usable[-1]


def _supported(signals: Signals, supply: Supply) -> list[int]:
    """List the octaves that the length and the header allow, from the finest."""
    available = available_octaves(supply, ENOUGH)
    # An envelope's own smoothness bends its spectrum well below the band's width.
    fastest = signals.bandwidth / 4 if signals.envelopes else np.inf
    freqs = octave_freq(np.array(available), signals.sfreq)
    low, high, _ = signals.facts.filters or (0, np.inf, "")
    usable = [
        j
        for j, f in zip(available, freqs, strict=True)
        if signals.passes(f) and low <= f <= min(fastest, high)
    ]
    if len(usable) < 2 <= len(available):
        low, high = max(low, signals.passband[0]), min(high, signals.passband[1])
        cause = (
            f"are envelopes, which need octaves below {fastest:.3g} Hz"
            if signals.envelopes
            else f"are filtered to {low:g} to {high:g} Hz"
        )
        raise ValueError(
            f"The data {cause}. Their length gives the octaves from {freqs[-1]:.3g} to "
            f"{freqs[0]:.3g} Hz, which leaves fewer than the two that a slope needs. "
            "Use longer or less filtered data, or name the octaves."
        )
    if len(usable) < 2:
        raise ValueError(
            f"The data are too short: a slope needs two octaves with {ENOUGH} "
            "coefficients, and at least "
            f"{supply.samples_for(3, ENOUGH) / signals.sfreq:.3g} s without a gap. Use "
            f"longer data, or name the octaves.{supply.cure}"
        )
    return usable
