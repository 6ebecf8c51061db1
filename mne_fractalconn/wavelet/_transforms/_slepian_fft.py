"""The Slepian coefficients of many steps, from one Fourier transform of each stretch.

Within its stretch, a wavelet is a sum of a few sine waves whose period is somewhat
longer than the stretch (a Fourier extension; Huybrechs 2010). So its coefficient is a
sum over a few bins of the stretch's zero-padded spectrum.
"""

import numpy as np
import scipy.fft

from ..._typing import Array
from ..._utils import kernel, split_by_size, thread_map
from ._prolate import Envelopes, widened
from ._stretches import Steps, Stretches

# With this ratio of lengths, so many bins beyond a step give its wavelets to 1e-7.
_PADDING, _SPARE_BINS = 1.25, 22
# So many samples are transformed while in the cache.
_SAMPLES_PER_TILE = 2**17


class BySpectra:
    """The samples of a stretch until it is whole, and the weights on its bins."""

    def __init__(self, stretches: Stretches, bands: list[Steps]) -> None:
        self.starts, self.size = stretches.starts(), stretches.size
        self.padded = scipy.fft.next_fast_len(int(_PADDING * self.size), real=True)
        self.weights = [_weights(self.size, self.padded, steps) for steps in bands]
        self.held: list[Array] = []  # the chunks' samples of a stretch that goes on

    def add(
        self, samples: Array, start: int, done: range, n_threads: int
    ) -> list[Array]:
        """Take in (rows, times) samples, which complete the stretches ``done``.

        Returns each band's (real and imaginary, steps, rows, stretches, wavelets).
        """
        following = self.starts[done.stop :][:1] - start
        rest = [samples[:, max(first, 0) :] for first in following]
        if not done:
            self.held += rest
            return []
        starts = self.starts[done.start : done.stop]
        own = samples[:, max(starts[0] - start, 0) : starts[-1] + self.size - start]
        parts, self.held = [*self.held, own], rest
        outs = [
            np.empty((2, len(bins), len(samples), len(done), weights.shape[2] // 2))
            for bins, weights in self.weights
        ]

        def work(rows: slice) -> None:
            joined = np.hstack([part[rows] for part in parts], dtype=float)
            padded = np.empty((len(joined) * len(done), self.padded))
            _detrend(
                np.ascontiguousarray(joined), starts - starts[0], self.size, padded
            )
            spectra = scipy.fft.rfft(padded)
            for (bins, weights), out in zip(self.weights, outs, strict=True):
                coefs = spectra.take(bins, axis=1).view(float).swapaxes(0, 1) @ weights
                coefs = coefs.reshape(len(bins), len(joined), len(done), 2, -1)
                out[:, :, rows] = coefs.transpose(3, 0, 1, 2, 4)

        n_rows = max(_SAMPLES_PER_TILE // (len(done) * self.size) // 4, 1) * 4
        thread_map(work, split_by_size(len(samples), n_rows), n_threads)
        return outs


def _weights(size: int, padded: int, steps: Steps) -> tuple[Array, Array]:
    """Return each step's bins, and its (2 * bins, 2 * wavelets) real weights.

    A bin's real part lies beside its imaginary one. The real parts of the coefficients
    come first, then the imaginary ones.
    """
    product, places = steps.product(size), steps.carriers(size) * padded
    reach = min(int(widened(product) * padded / size / 2) + _SPARE_BINS, padded // 2)
    offsets, nearest = np.arange(-reach, reach + 1), np.rint(places).astype(int)

    # Fit each wavelet by least squares, at samples that crowd towards the ends.
    middle = (size - 1) / 2
    samples = middle * (1 + np.cos(np.linspace(0, np.pi, 3 * len(offsets))))
    times = np.unique(np.rint(samples)) - middle
    sines = np.exp(-2j * np.pi / padded * np.outer(times, offsets))
    turns = np.exp(-2j * np.pi / padded * np.outer(times, places - nearest))
    waves = turns[..., None] * Envelopes.of(size, product).at(times)[:, None]
    products = sines.T.conj() @ sines
    products += 1e-14 * len(times) * np.eye(len(offsets))  # which keeps weights small
    fitted = np.linalg.solve(products, sines.T.conj() @ waves.reshape(len(times), -1))
    fitted = fitted.reshape(len(offsets), steps.number, -1).swapaxes(0, 1)

    # The spectrum counts time from the first sample, and holds no negative frequency.
    bins = np.add.outer(nearest, offsets)
    fitted = fitted * np.exp(2j * np.pi * middle / padded * bins)[..., None]
    bins %= padded
    signs = np.where(2 * bins > padded, -1, 1)[..., None]
    both = np.stack([fitted, 1j * signs * fitted], axis=2)
    weights = np.concatenate([both.real, both.imag], axis=-1)
    return (
        np.minimum(bins, padded - bins),
        weights.reshape(steps.number, 2 * len(offsets), -1),
    )


@kernel
def _detrend(samples: Array, starts: Array, size: int, out: Array) -> None:
    """Copy each row's stretches without their mean and trend, and pad with zeros."""
    times = np.arange(size) - (size - 1) / 2
    for row in range(len(samples)):
        for number in range(len(starts)):
            own, padded = (
                samples[row, starts[number] :],
                out[row * len(starts) + number],
            )
            level = slope = 0.0
            for k in range(size):
                level += own[k]
                slope += own[k] * times[k]
            level, slope = level / size, slope / (size * (size**2 - 1.0) / 12)
            for k in range(size):
                padded[k] = own[k] - level - slope * times[k]
            padded[size:] = 0
