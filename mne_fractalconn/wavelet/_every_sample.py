"""Indices at every sample, from wavelets that last so many cycles.

They are taken on a grid that is fine beside each wavelet, and interpolated.
"""

from typing import Any

import numpy as np

from .._signals import Frequencies, Signals, run_checks
from .._typing import Array
from .._utils import check_fits, rounded_up
from ._choice import wavelet_probe
from ._index_table import warn_if_overlapping
from ._indices import INDICES, fewest_coefs
from ._octaves import OctaveScales, centred_on
from ._reading import finish_cleaning
from ._scales import Scales, wavelet_supply
from ._sliding import Lane, Slider
from ._steps import StepScales
from ._transforms import Steps, Wavelet, width_for

# A stretch with this time-bandwidth product has one Slepian wavelet, which is nearly a
# Gaussian. It is as wide as a Morlet wavelet of n cycles if it lasts this share of n.
_PRODUCT, _SHARE = 4.0, 0.83
# Between so many points in a stretch, a straight line is off by about 0.01 at most.
_POINTS = 16


def indices_at_samples(
    signals: Signals,
    methods: list[str],
    wavelet: Wavelet,
    freqs: Array,
    cycles: Array,
    n_threads: int,
) -> tuple[dict[str, Array], dict[str, Any]]:
    """Return each method's (edges, freqs, times) values, and the attributes of those.

    Near the ends of the epochs, the nearest stretch that fits gives the value.
    """
    scales, columns = _scales(signals, wavelet, freqs, cycles, fewest_coefs(methods))
    signals, (first, last) = scales.signals, signals.span
    sizes = list(map(scales.supply.stretch, scales.members))
    warn_if_overlapping(signals, methods, max(sizes))
    n_edges, each = len(signals.edges.seeds), len(methods) * len(freqs) * (last - first)
    check_fits(
        16 * (signals.edges.n_stored + n_edges) * each + signals.working_memory(),
        f"A result with {n_edges:,} edges at every sample",
        "Ask for fewer edges or frequencies, or decimate the epochs.",
    )
    lanes = []
    for column, size in enumerate(sizes):
        count = 1 + -(-(last - first - size) * _POINTS // size)
        starts = np.unique(np.linspace(first, last - size, count).round().astype(int))
        lanes.append(Lane([column], size, starts))
    coarse: dict[str, list[Array]] = {
        name: [
            np.full((n_edges, len(x.starts)), np.nan, INDICES[name].dtype)
            for x in lanes
        ]
        for name in methods
    }
    for found in Slider(scales, wavelet, methods, True, n_threads).over(lanes):
        for name, own in found.values.items():
            coarse[name][found.column][:, found.number] = own[0]

    values: dict[str, Array] = {}
    for name in methods:
        values[name] = np.empty(
            (n_edges, len(freqs), last - first), INDICES[name].dtype
        )
        for band, column in enumerate(columns):
            _, size, starts = lanes[column]
            places = np.arange(first, last) - (size - 1) / 2
            weights = [np.interp(places, starts, x) for x in np.eye(len(starts))]
            values[name][:, band] = coarse[name][column] @ np.array(weights)
        values[name][signals.flat_edges()] = np.nan
    attrs = scales.attrs(False) | {"reach": scales.reaches(False)}
    attrs["n_coefs"] = [[count] * (last - first) for count in attrs["n_coefs"]]
    attrs = {
        key: [own[n] for n in columns] if isinstance(own, list) else own
        for key, own in attrs.items()
    }
    return values, attrs | signals.node_attrs | wavelet.attrs


def _scales(
    signals: Signals, wavelet: Wavelet, freqs: Array, cycles: Array, fewest: int
) -> tuple[Scales, list[int]]:
    """Make a scale for each frequency, and tell where each is among them."""
    sfreq, is_exact = signals.sfreq, wavelet.is_exact
    sizes = np.rint(_SHARE * cycles / freqs * sfreq).clip(4).astype(int).tolist()

    def around(freq: float, size: int) -> Steps:
        """Centre a band, or move it inwards at the ends of the spectrum."""
        width = min(width_for(size, sfreq, _PRODUCT), 1.5 * freq, 0.49 * sfreq)
        high = min(freq + width / 2, sfreq / 2)
        return Steps(high - width, high, sfreq)

    own = [
        around(freq, size) if is_exact else centred_on(freq, sfreq)
        for freq, size in zip(freqs.tolist(), sizes, strict=True)
    ]
    windows = dict(zip(own, sizes, strict=True))
    supply = wavelet_supply(signals, wavelet, True, windows, fewest)
    kind = StepScales if is_exact else OctaveScales
    scales = kind(signals, supply, [[x] for x in windows])
    longest = max(scales.members, key=supply.stretch)
    if (needed := supply.stretch(longest)) > (n_times := np.ptp(signals.span)):
        raise ValueError(
            f"The wavelet at {scales.centre(longest):.3g} Hz needs epochs of "
            f"{rounded_up(needed / sfreq):g} s, and these last {n_times / sfreq:.3g} "
            "s. Pass fewer cwt_n_cycles, or higher cwt_freqs."
        )
    run_checks(Frequencies(signals, "bands", scales.freqs().tolist()))
    finish_cleaning(scales, wavelet_probe(signals, wavelet, supply), False)
    return scales, scales.columns(own)
