"""A spectrum by the Slepian wavelets: one step around each Fourier frequency.

These steps differ only by their carriers. So one Fourier transform of a stretch times a
wavelet's envelope gives that wavelet's coefficient in all of them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.fft

from .._signals import Frequencies, Signals, run_checks
from .._typing import Array
from .._utils import check_memory, progress, warn
from ._choice import wavelet_probe
from ._index_table import warn_if_overlapping
from ._indices import INDICES, fewest_coefs
from ._reading import finish_cleaning
from ._scales import ENOUGH, Request, wavelet_supply
from ._shared_mean import shares_of
from ._step_sums import BYTES_PER_SUM, StepSums
from ._steps import StepScales, cut_bands, narrowest_step
from ._transforms import Envelopes, Slepian, Steps, Stretches, without_lines


def indices_at_bins(
    signals: Signals,
    methods: list[str],
    freqs: Array,
    bandwidth: float | None,
    n_threads: int,
) -> tuple[dict[str, Array], dict[str, Any]]:
    """Return each method's (edges, freqs) values, and the attributes of those.

    The steps are ``bandwidth`` wide, or as narrow as the data allow.
    """
    n_times, sfreq = signals.span[1] - signals.span[0], signals.sfreq
    one = _one_step(signals, bandwidth, fewest_coefs(methods))
    (step,) = one.members
    stretches = Stretches.over((0, n_times), step)
    # At either end of the spectrum, a step moves inwards until it fits.
    reach = np.ceil(step.product(stretches.size) / stretches.size * n_times / 2)
    bins = (
        np.rint(freqs * n_times / sfreq).clip(reach, n_times // 2 - reach).astype(int)
    )
    centres = bins[:, None] * sfreq / n_times
    bands = centres + np.array([-step.width, step.width]) / 2
    signals = _cleaned(signals, bands)
    warn_if_overlapping(signals, methods)

    edges, n_nodes = signals.edges, len(signals.names)
    pairs = np.column_stack([edges.seeds, edges.targets])
    held = min(3 * BYTES_PER_SUM * len(pairs), 2 * one.n_bytes([step])) * len(bins)
    tapered = 32 * n_nodes * n_times * stretches.n_waves(step)
    each = 4 * len(methods) * len(bins)
    check_memory(edges.n_stored, each, signals.working_memory() + held + tapered)
    sums = StepSums(pairs, n_nodes, methods, n_threads, shares_of(signals.n_averaged))
    for coefs, continues in _coefficients(signals, step, bins, n_threads):
        sums.add(coefs.real, coefs.imag, continues)
    values: dict[str, Array] = {
        x: np.empty((len(pairs), len(bins)), INDICES[x].dtype) for x in methods
    }
    for name, columns, own in sums.by_step():
        values[name][:, columns] = np.where(signals.flat_edges(), np.nan, own).T

    attrs = one.attrs(False) | {"longest_delay": one.longest_delays(False)}
    attrs |= {
        key: attrs[key] * len(bins) for key in ("n_steps", "n_coefs", "longest_delay")
    }
    passed = centres + np.array([-0.5, 0.5]) * one.step_width(step)
    attrs |= {"bands": bands.tolist(), "passbands": passed.tolist()}
    return values, attrs | signals.node_attrs | Slepian().attrs


def _one_step(signals: Signals, bandwidth: float | None, fewest: int) -> StepScales:
    """Return the step in the middle of the spectrum, which stands for all."""
    usual = narrowest_step(signals, -(-ENOUGH // signals.n_epochs))
    width, middle = bandwidth or usual, signals.sfreq / 4
    if max(width, usual) > middle:
        raise ValueError(
            f"bandwidth={width:g} is too wide for a spectrum at {signals.sfreq:g} Hz. "
            f"Pass bandwidth={middle:g} or less."
            if usual <= middle
            else "The data are too short for a spectrum. Use longer or more epochs."
        )
    step = Steps(middle - width / 2, middle + width / 2, signals.sfreq)
    supply = wavelet_supply(signals, Slepian())
    count = supply.count(step) if width > usual / ENOUGH else 0
    if count < ENOUGH:
        text = f"bandwidth={width:g} leaves {count} coefficients at each frequency"
        if count < fewest:
            raise ValueError(f"{text}. bandwidth={usual:g} would work.")
        warn(f"{text}, so the values are mostly noise. Pass bandwidth={usual:g}.")
    return StepScales(signals, supply, [[step]])


def _cleaned(signals: Signals, bands: Array) -> Signals:
    """Finish the cleaning in the octaves of each range that (bins, 2) steps cover."""
    breaks = np.flatnonzero(bands[1:, 0] > bands[:-1, 1] * 1.1) + 1
    ranges = Request(bands[np.r_[0, breaks], 0], bands[np.r_[breaks - 1, -1], 1])
    supply = wavelet_supply(signals, Slepian())
    parts = [[x] for own in cut_bands(ranges, signals, supply) for x in own]
    scales = StepScales(signals, supply, parts)
    run_checks(Frequencies(signals, "bands", scales.freqs().tolist()))
    return finish_cleaning(scales, wavelet_probe(signals, Slepian()), False)


def _coefficients(
    signals: Signals, step: Steps, bins: Array, n_threads: int
) -> Iterator[tuple[Array, bool]]:
    """Yield each stretch's (bins * nodes, wavelets), and whether it continues one."""
    n_times, size, tapers = signals.span[1] - signals.span[0], 0, np.empty(0)
    for segment in progress(signals.segments, len(signals.segments), "Epochs"):
        stretches = Stretches.over((0, segment.n_times), step)
        if not stretches.n_waves(step):
            continue
        if stretches.size != size:
            size = stretches.size
            times = np.arange(size) - (size - 1) / 2
            tapers = Envelopes.of(size, step.product(size)).at(times).T
        for number, start in enumerate(stretches.starts().tolist()):
            samples = without_lines(segment.centred(start, start + size))
            spectra = scipy.fft.rfft(
                samples[:, None] * tapers, n_times, workers=n_threads
            )
            yield spectra.transpose(2, 0, 1)[bins].reshape(-1, len(tapers)), number > 0
