"""Surrogates of wavelet coefficients, which change stretches of time one by one.

Those of a phase-lag index are made all at once. Reversing the lag in a stretch changes
the sign of that stretch's sum, and of the one product of neighbours at either end.
So the sums of every surrogate are matrix products of signs and of the stretches' sums.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..._results import strength
from ..._typing import Array
from ..._utils import Progress, kernel, serial_blas, split_by_size, thread_map
from ...wavelet import INDICES, PairSums, Run, Scale, Scales, Wavelet, has_no_lag
from ._p_values import Tally

# So many stretches give far more patterns of signs than there are surrogates.
_ENOUGH = 40
_VALUES_PER_TILE = 2**17


class StretchedBand:
    """A band's coefficients, cut into stretches of time that its steps share.

    Steps and octaves overlap in frequency. So a surrogate changes them all alike.
    """

    def __init__(
        self,
        runs: Sequence[Sequence[Run]],  # of each segment
        band: list[Scale],  # from the fastest
        scales: Scales,
        wavelet: Wavelet,
        pairs: Array,
        method: str,
    ) -> None:
        self.pairs, self.method = pairs, method
        self.n_nodes, n_coarse = len(scales.signals.names), scales.counts[band[-1]]
        # Longer stretches cut less correlation, and more of them give finer p-values.
        length = max(2, round(n_coarse ** (1 / 3)), n_coarse // _ENOUGH)
        self.steps: dict[tuple[Scale, int], list[tuple[Run, Array]]] = {}
        self.n_stretches = 0
        self.sums: list[PairSums] = []
        for segment in runs:
            before = self.n_stretches
            for run in segment:
                if run.scale in band:
                    coarse = wavelet.places(run, band[-1])
                    stretch = before + (coarse.clip(0) // length).astype(int)
                    for step, own in enumerate(_by_step(run, self.n_nodes)):
                        found = self.steps.setdefault((run.scale, step), [])
                        found.append((own, stretch))
                    self.n_stretches = max(self.n_stretches, stretch[-1] + 1)
        shares = dict(zip(band, scales.weights(band), strict=True))
        self.weights = np.array([shares[x] / scales.n_steps(x) for x, _ in self.steps])

    def signs(self, rng: np.random.Generator) -> Array:
        """Choose the stretches in which a surrogate reverses the lag."""
        return np.asarray(rng.choice([-1.0, 1.0], self.n_stretches))

    def strength(self, rng: np.random.Generator | None, n_threads: int) -> Array:
        """Evaluate the index on a surrogate, or without ``rng`` on the data."""
        index, signs, turns = INDICES[self.method], np.ones(self.n_stretches), None
        if rng is not None and index.method.surrogates == "shift":
            return self._shifted(rng.random(self.n_nodes))
        if rng is not None and index.method.surrogates != "turn":
            signs = self.signs(rng)
        elif rng is not None:
            turns = np.exp(2j * np.pi * rng.random((self.n_nodes, self.n_stretches)))
        values = []
        # The data's own sums are kept, for the surrogates that are made from them.
        kept = self.sums if rng is None else []
        for runs in self.steps.values():
            sums = PairSums(self.pairs, self.n_nodes, index.sums, n_threads)
            for run, stretch in runs:
                if turns is None:
                    sums.add(run.real, run.imag * signs[stretch], run.continues)
                else:
                    turned = (run.real + 1j * run.imag) * turns[:, stretch]
                    sums.add(turned.real, turned.imag, run.continues)
            values.append(index(sums))
            kept.append(sums)
        mean = np.average(values, 0, self.weights)
        return np.abs(mean) if np.iscomplexobj(mean) else strength(mean, self.method)

    def _shifted(self, shares: Array) -> Array:
        """Rotate each node by a share of the time, which keeps its slow amplitude."""
        index, values = INDICES[self.method], []
        for runs in self.steps.values():
            coefs = np.hstack([run.real + 1j * run.imag for run, _ in runs])
            for row, share in zip(coefs, shares, strict=True):
                row[:] = np.roll(row, int(share * len(row)))
            sums = PairSums(self.pairs, self.n_nodes, index.sums, 1)
            sums.add(coefs.real, coefs.imag)
            values.append(index(sums))
        return np.asarray(np.average(values, 0, self.weights))


def _by_step(run: Run, n_nodes: int) -> list[Run]:
    return [
        replace(run, real=run.real[rows], imag=run.imag[rows])
        for rows in split_by_size(len(run.real), n_nodes)
    ]


def tally_flips(
    bands: list[StretchedBand],
    generators: list[np.random.Generator],
    tally: Tally,
    n_threads: int,
) -> None:
    """Count the surrogates that ``StretchedBand.strength`` would give one at a time."""
    tiles = split_by_size(len(bands[0].pairs), _VALUES_PER_TILE // len(generators))
    with Progress(len(bands) * len(tiles), "Surrogates") as bar, serial_blas(n_threads):
        for column, band in enumerate(bands):
            signs = np.array([band.signs(rng) for rng in generators])
            parts = zip(band.steps.values(), band.sums, band.weights, strict=True)
            steps = [_Step(*own, band.method, signs) for own in parts]
            work = partial(_tally_tile, steps, tally, column)
            thread_map(bar.counting(work), tiles, n_threads)


def _tally_tile(steps: list["_Step"], tally: Tally, column: int, rows: slice) -> None:
    """Count the surrogates of some pairs, averaged over a band's steps."""
    values = steps[0].surrogates(rows)
    for step in steps[1:]:
        values += step.surrogates(rows)
    if steps[0].is_signed:
        np.abs(values, out=values)
    tally.add(rows, column, values)


class _Step:
    """One step's or octave's coefficients, and what its index divides their sums by."""

    def __init__(
        self,
        runs: list[tuple[Run, Array]],
        sums: PairSums,
        weight: float,
        method: str,
        signs: Array,
    ) -> None:
        index, self.signs, self.pairs = INDICES[method], signs, sums.pairs
        self.is_signed, self.of_signs = bool(index.method.sign), "signs" in index.sums
        self.real = np.hstack([run.real for run, _ in runs])
        self.imag = np.hstack([run.imag for run, _ in runs])
        stretch = np.concatenate([stretch for _, stretch in runs])
        self.starts = np.searchsorted(stretch, np.arange(signs.shape[1] + 1))
        # The coefficients that begin a stretch and have a neighbour before them.
        follows = np.concatenate(
            [(np.arange(len(own)) > 0) | run.continues for run, own in runs]
        )
        self.joints = np.flatnonzero(follows & (np.diff(stretch, prepend=0) > 0))
        self.turns = signs[:, stretch[self.joints]] * signs[:, stretch[self.joints - 1]]

        self.close = np.zeros(0)  # the products of neighbours, for the unbiased indices
        if index.method.is_square:
            self.close = sums["signs"][1] if self.of_signs else sums["lag_products"][0]
        else:
            self.joints = self.joints[:0]
        divisor = index.divisor(sums)
        with np.errstate(divide="ignore"):
            self.scale = np.where(
                has_no_lag(sums), 0, weight / np.asarray(divisor, float)
            )

    def surrogates(self, rows: slice) -> Array:
        """Return the (surrogates, rows) departures of the index from no lag."""
        pairs, scale = self.pairs[rows], self.scale[rows]
        totals = np.empty((len(pairs), len(self.starts) - 1))
        products = np.empty((len(pairs), len(self.joints)))
        _stretch_sums(
            self.real,
            self.imag,
            pairs,
            self.starts,
            self.joints,
            self.of_signs,
            totals,
            products,
        )
        with np.errstate(invalid="ignore"):  # a flat node
            if not self.close.size:
                values = self.signs @ (totals.T * scale)
                return np.asarray(
                    values if self.is_signed else np.abs(values, out=values)
                )
            values = np.square(self.signs @ totals.T)
            values -= self.close[rows] + (self.turns - 1) @ products.T
            return np.asarray(values * scale)


@kernel
def _stretch_sums(
    real: Array,
    imag: Array,
    pairs: Array,
    starts: Array,
    joints: Array,
    of_signs: bool,
    totals: Array,
    products: Array,
) -> None:
    """Sum Im z, or its sign, in each stretch, and multiply it across each joint."""
    lags = np.empty(real.shape[1])
    for pair in range(len(pairs)):
        a, b = real[pairs[pair, 0]], imag[pairs[pair, 0]]
        c, d = real[pairs[pair, 1]], imag[pairs[pair, 1]]
        for k in range(len(lags)):
            lags[k] = b[k] * c[k] - a[k] * d[k]
        if of_signs:
            for k in range(len(lags)):
                lags[k] = np.sign(lags[k])
        total, k = 0.0, 0
        for stretch in range(len(starts) - 1):
            total = 0.0
            while k < starts[stretch + 1]:
                total, k = total + lags[k], k + 1
            totals[pair, stretch] = total
        for number in range(len(joints)):
            products[pair, number] = 2 * lags[joints[number]] * lags[joints[number] - 1]
