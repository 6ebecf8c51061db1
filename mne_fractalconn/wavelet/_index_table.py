"""The table of indices that the wavelet and Fourier estimators fill and return."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._results import mean_of_finite, pack_in_time, pack_spectral
from .._signals import Edges, Segment, Signals
from .._typing import Array
from .._utils import check_fits, check_memory, warn
from ._indices import MEASURES, POWER, sums_needed, uses_amplitudes
from ._scales import Scales
from ._shared_mean import shares_of
from ._step_sums import BYTES_PER_SUM, StepSums
from ._transforms import Run


def group_segments(signals: Signals, average: bool) -> list[list[Segment]]:
    """Return the segments behind each result: all of them, or each epoch's."""
    if average:
        return [signals.segments]
    if signals.continuous:
        raise ValueError(
            "average=False gives a result for each epoch, and a Raw has none. Cut it "
            "with mne.make_fixed_length_epochs, or call once for each of its blocks."
        )
    return signals.by_epoch()


def warn_if_overlapping(
    signals: Signals, methods: Sequence[str], n_times: int | None = None
) -> None:
    """Warn if an unbiased index is to pool epochs, or parts, that share samples."""
    unbiased = [name for name in methods if MEASURES[name].method.is_square]
    if unbiased and signals.counts_twice(n_times):
        signals.fired.add("overlap")
        warn(
            f"The epochs overlap, and {unbiased[0]} is unbiased only if no sample "
            "counts twice. Pass epochs that do not overlap. [overlap]"
        )


def scales_for(method: str, scales: Scales) -> Scales:
    """Return the scales at which a method is taken."""
    return scales.of_amplitudes() if uses_amplitudes([method]) else scales


def scale_attrs(method: str, scales: Scales, faverage: bool) -> dict[str, Any]:
    """Describe those scales. A delay limits only the indices of phases."""
    attrs = scales_for(method, scales).attrs(faverage)
    if not uses_amplitudes([method]) and method != POWER:
        attrs["longest_delay"] = scales.longest_delays(faverage)
    return attrs


class IndexTable:
    """Values by method, then (result, edge or node, scale[, time]), at first NaN."""

    def __init__(
        self,
        scales: Scales,
        methods: Sequence[str],
        average: bool,
        times: Array | None = None,
        held: float = 0,  # bytes that the estimator keeps beside the table
    ) -> None:
        signals = self.signals = scales.signals
        self.scales, self.average = scales, average
        self._shares = shares_of(signals.n_averaged if average else ())
        self.methods, self.times = methods, times
        # What the estimator has to say of each method, in place of the scales' word.
        self.own_attrs: dict[str, dict[str, Any]] = {name: {} for name in methods}
        if average and times is None:
            warn_if_overlapping(signals, methods)
        edges = signals.edges
        self.pairs = np.column_stack([edges.seeds, edges.targets])
        self.n_results = len(group_segments(signals, average))
        n_real = sum(1 + (MEASURES[name].dtype is complex) for name in methods)
        each = len(scales.members) * (
            2 * self.n_results * n_real + len(sums_needed(methods))
        )
        shape = len(scales.members), *np.shape(0 if times is None else times)
        if uses_amplitudes(methods) and scales.bridged:  # whose coefficients are held
            held += 3 * scales.n_bytes([x for x, own in scales.bridged.items() if own])
        # A scale of several steps keeps their sums, or their coefficients.
        sums = (
            3 * BYTES_PER_SUM * len(self.pairs) * (1 if times is None else len(times))
        )
        held += sum(
            min(sums * scales.n_steps(x), 2 * scales.n_bytes([x]))
            for x in scales.members
            if scales.n_steps(x) > 1
        )
        working = signals.working_memory() + scales.n_weight_bytes() + held
        n_stored = max(self._edges(name).n_stored for name in methods)
        check_memory(n_stored, each, working)
        if times is not None:
            check_fits(
                8 * n_stored * each * len(times) + working,
                f"A result with {n_stored:,} edges and {len(times):,} windows",
                "Ask for fewer edges with indices, or for fewer windows with a longer "
                "step.",
            )
        self.values: dict[str, Array] = {
            name: np.full(
                (self.n_results, len(self._edges(name).seeds), *shape),
                np.nan,
                MEASURES[name].dtype,
            )
            for name in methods
        }

    def _edges(self, method: str) -> Edges:
        """Return a method's edges. A node's power is stored as its edge with itself."""
        if method != POWER:
            return self.signals.edges
        nodes = np.arange(len(self.signals.names))
        return Edges(nodes, nodes, self.signals.names, (nodes, nodes))

    def new_sums(self, methods: Sequence[str], n_threads: int) -> StepSums:
        """Start the sums of one result at one scale."""
        n_nodes = len(self.signals.names)
        return StepSums(self.pairs, n_nodes, methods, n_threads, self._shares)

    def result_of(self, run: Run) -> int:
        """Tell which result a run of coefficients belongs to."""
        return 0 if self.average else run.segment.epoch

    def summaries(self, faverage: bool) -> dict[str, Array]:
        """Return each method's values by scale or band, with NaN at flat nodes."""
        groups = group_segments(self.signals, self.average)
        flat, found = np.array([self.signals.flat_nodes(x) for x in groups]), {}
        for name, values in self.values.items():
            edges, scales = self._edges(name), scales_for(name, self.scales)
            values[flat[:, edges.seeds] | flat[:, edges.targets]] = np.nan
            values = scales.summarise(values.swapaxes(2, -1), faverage, name == POWER)
            found[name] = values.swapaxes(2, -1)
        if POWER in found:  # as a density of positive frequencies, like MNE's spectra
            density = 2 * found[POWER] / self.signals.sfreq
            found[POWER] = np.log10(np.where(density > 0, density, np.nan))
        return found

    def attrs(self, method: str, faverage: bool) -> dict[str, Any]:
        """Describe the frequencies and the nodes."""
        attrs = scale_attrs(method, self.scales, faverage) | self.signals.node_attrs
        return (
            attrs
            | self.own_attrs[method]
            | ({"per_node": 1} if method == POWER else {})
        )

    def pack(
        self, faverage: bool, attrs: dict[str, Any], before: Array | None = None
    ) -> list[Any]:
        """Make a container for each method.

        ``before`` marks the (freqs, times) whose mean is to be subtracted.
        """
        signals, summaries = self.signals, self.summaries(faverage)
        attrs = attrs | ({} if self.average else signals.trial_attrs())
        attrs["n_epochs_used"], results = signals.n_epochs, []
        for method in self.methods:
            name, values = method, summaries[method][0 if self.average else slice(None)]
            if before is not None:
                level = mean_of_finite(np.where(before, values, np.nan), -1)
                name, values = f"difference({method})", values - level[..., None]
            given = values, self._edges(method), self.scales.freqs(faverage)
            own = self.attrs(method, faverage) | attrs
            results.append(
                pack_spectral(*given, name, **own)
                if self.times is None
                else pack_in_time(*given, self.times, name, **own)
            )
        return results
