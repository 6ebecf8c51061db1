"""The model behind residual coherence, and what it leaves over between labels.

The method is this package's own. doc/reference/residual.rst has its mathematics, and
its benchmark tests the constants on people who did not set them.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from .._scan import (
    LEAST_FLOOR,
    N_UPDATES,
    LeadField,
    Observed,
    by_epoch,
    fit_uncoupled,
    mean_power,
    products,
    take_part,
)
from .._typing import Array
from .._utils import Progress, check_fits, serial_blas, split_by_size, thread_map
from ._projector import shrunk

# The four constants below were chosen on people 1 to 6 of the motor set, and on
# simulated MEG, to keep changes of power from passing for coupling.
# White noise of this many median eigenvalues is added: for EEG alone, and with MEG.
_LOADING_EEG, _LOADING_MEG = 0.5, 4.0
# This share of a source's amplitude may belong to sources around it.
_MISPLACED = 0.6
# A label counts as holding at least this many sources.
_LEAST_SOURCES = 0.5
# A coherence up to this is found between many labels of any real recording.
_THRESHOLD = 0.1
# The sources around one are the nearest 8, or on a dense grid those within 12 mm.
_NEIGHBOURS, _RADIUS = 8, 0.012
# Only the sources that hold this share of the whitened power are paired, for speed.
_KEPT, _STRIP = 0.98, 128
# The progress of a band is counted in the fit's updates, and as many for the pairs.
N_STEPS = 2 * N_UPDATES


class Head:
    """The sources, sensors and labels of the model."""

    def __init__(
        self, lead_field: LeadField, dipoles: Array, members: list[Array], eyes: Array
    ) -> None:
        gain, self.members = dipoles @ lead_field.gain, members
        norms = np.linalg.norm(gain, axis=(1, 2))
        self.norms = np.where(norms > 0, norms, np.inf)
        self.sources = gain / self.norms[:, None, None]
        # Each channel has noise of its own, unless cleaning has removed it whole.
        channels = lead_field.to_virtual.T[lead_field.to_virtual.any(axis=0)]
        # The eyes are no sources of the forward model, and join those noises.
        patterns = np.vstack([channels, eyes[eyes.any(axis=1)]])
        self.noises = patterns[:, :, None] * patterns[:, None]
        self.noise_unit = mean_power(lead_field.sensor_noise.sum(axis=0))
        self.loading = _LOADING_EEG if lead_field.setup.eeg.all() else _LOADING_MEG
        tree = KDTree(lead_field.positions)
        close = (
            np.median(tree.query_ball_point(tree.data, _RADIUS, return_length=True)) - 1
        )
        count = min(max(_NEIGHBOURS, int(close)), tree.n - 1)
        neighbours = tree.query(tree.data, count + 1)[1][:, 1:].ravel()
        shares = np.full(neighbours.size, 1 / count, np.float32)
        # This matrix takes the mean over each source's neighbours.
        self.around = csr_array(
            (shares, neighbours, np.arange(tree.n + 1) * count), (tree.n, tree.n)
        )

    def measure(
        self, band: Observed, part: str, n_threads: int, bar: Progress
    ) -> tuple[Array, Array, float]:
        """Return a band's (labels, labels) coherence, powers and level of noise."""
        # 1. Average the stretches, each divided by its whitened power, so that an
        # artefact counts once.
        crosses = by_epoch(band.values)
        metric = np.linalg.inv(shrunk(crosses.real.mean(axis=0)))
        powers = np.tensordot(crosses.real, metric)
        weights = 1 / np.maximum(powers, 1e-3 * powers.mean())  # one may be flat
        cross = np.tensordot(weights / weights.sum(), crosses, 1)
        unit = mean_power(cross)
        cross /= unit

        # 2. Fit uncoupled sources and sensor noise to its real part.
        median = float(np.median(np.linalg.eigvalsh(cross.real)))
        floor = max(self.loading * median, LEAST_FLOOR)
        model, factors = fit_uncoupled(
            cross.real, self.sources, self.noises, floor, bar.step
        )
        inverse, patterns = np.linalg.inv(model), factors.swapaxes(1, 2) @ self.sources
        residual = take_part(cross + floor * np.eye(len(cross)) - model, part)

        # 3. A source's whitened power is near 1 if it stands out, and near 0 if not.
        counts = (patterns @ inverse * patterns).sum(axis=(1, 2))
        order = np.argsort(-counts)
        active = order[
            : 1 + np.searchsorted(counts[order].cumsum(), _KEPT * counts.sum())
        ]

        # 4. Find what is left over between each two sources, and sum it by label.
        sums = self._coupling(
            active, patterns[active], inverse, residual, n_threads, bar
        )
        sizes = np.maximum([counts[own].sum() for own in self.members], _LEAST_SOURCES)
        squares = sums / np.outer(sizes, sizes) - _THRESHOLD**2

        empty = np.array([0 if own.size else np.nan for own in self.members])
        moments = (factors**2).sum(axis=(1, 2)) / self.norms**2 * unit * band.density
        return (
            np.sqrt(squares.clip(0, 1)) + empty + empty[:, None],
            np.array([moments[own].sum() for own in self.members]) + empty,
            median * unit * band.density / self.noise_unit,
        )

    def _coupling(
        self,
        active: Array,
        patterns: Array,
        inverse: Array,
        residual: Array,
        n_threads: int,
        bar: Progress,
    ) -> Array:
        """Sum the squared residual between two sources' filters, for each two labels.

        Each pair loses what it would have if a source lay partly at its neighbours.
        """
        check_fits(
            4 * len(active) ** 2,
            f"Pairing {len(active):,} sources",
            "Use a coarser source space.",
        )
        filters, powers = patterns @ inverse, (patterns**2).sum(axis=(1, 2))
        parts = [filters @ x for x in (residual.real, residual.imag) if x.any()]
        left, right, every = (
            np.ascontiguousarray(x.swapaxes(0, 1), np.float32)
            for x in (np.hstack(parts), filters, self.sources)
        )
        misplaced = np.empty((len(active), len(active)), np.float32)
        inside = np.array([np.isin(active, own) for own in self.members], np.float32)
        around = self.around[active].multiply(_MISPLACED**2 * powers[:, None]).tocsr()
        strips = split_by_size(len(active), _STRIP)
        # These share out the steps of the progress bar among the strips.
        steps = np.diff(np.linspace(0, N_UPDATES // 2, len(strips) + 1).astype(int))

        def allow(number: int) -> None:
            strip = strips[number]
            misplaced[:, strip] = around @ _squared_products(every, right[:, strip])
            bar.step(steps[number])

        def pair(number: int) -> Array:
            strip = strips[number]
            coupling = _squared_products(left, right[:, strip])
            coupling -= misplaced[:, strip] + misplaced[strip].T
            bar.step(steps[number])
            return np.asarray(inside @ coupling.clip(0) @ inside[:, strip].T)

        with serial_blas(n_threads):
            thread_map(allow, range(len(strips)), n_threads)
            return np.sum(thread_map(pair, range(len(strips)), n_threads), axis=0)


def _squared_products(left: Array, right: Array) -> Array:
    """Sum the squared products of two (orientations, sources, K) arrays, by pair."""
    both = products(left, right)
    return np.asarray(np.einsum("aibj,aibj->ij", both, both))
