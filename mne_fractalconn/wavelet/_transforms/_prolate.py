"""The Slepian wavelets of one stretch, as weights on its samples.

Discrete prolate spheroidal sequences are the signals of a given length that have most
of their energy in a given band (Slepian 1978). Rotated among themselves, they become
short waves that follow each other in time, and stay orthonormal.

All of this depends on the stretch's time-bandwidth product: its length in seconds times
the band's full width in Hz. Frequencies here are in cycles per sample.
"""

from bisect import bisect_right
from functools import lru_cache
from math import log
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ..._typing import Array
from ..._utils import kernel

# A longer stretch would add few coefficients, and cost more for each sample. A step's
# margins add up to 3 to this.
LARGEST_PRODUCT = 48
# The product from which the k-th sequence has 99.9% of its energy in the band, fitted
# to scipy.signal.windows.dpss. With 99%, a strong rhythm beside a band leaks into it.
_PRODUCTS = [
    k + 2.04 + 0.40 * log(k) + 0.04 * log(k) ** 2 for k in range(1, LARGEST_PRODUCT)
]
# What leaks in at a stretch's abrupt ends is shared by all its coefficients. Where a
# filter has emptied a step, that would pass for coupling. So the sequences are made for
# a band that is wider by this share, which turns the leak of a long stretch down by
# 40 dB. Their number stays, and with it nearly the range that they pass.
_WIDENING = 0.15
# A stretch of this many samples or more can be weighed in so many blocks.
LONG, N_BLOCKS = 2048, 32
# The response is computed for a stretch of this length, at so many points for each bin.
_PROTOTYPE, _POINTS_PER_BIN = 512, 16


def count_waves(product: float) -> int:
    """Count the wavelets of a stretch."""
    return bisect_right(_PRODUCTS, product * (1 + 1e-9))


def product_for(count: int) -> float:
    """Return the least time-bandwidth product that gives so many wavelets."""
    return _PRODUCTS[count - 1]


def widened(product: float) -> float:
    """Return the product that a stretch's sequences are made with."""
    return product + _WIDENING * (product - _PRODUCTS[0])


def waves(size: int, product: float, carriers: Array) -> Array:
    """Return (samples, carriers, wavelets), blind to a stretch's mean and trend."""
    times = np.arange(size) - (size - 1) / 2
    turns = np.exp(-2j * np.pi * np.outer(times, carriers))
    values = turns[..., None] * Envelopes.of(size, product).at(times)[:, None]
    return without_lines(values.T).T


def without_lines(rows: Array) -> Array:
    """Take the mean and the linear trend off the last axis."""
    size = rows.shape[-1]
    lines = np.c_[np.ones(size), np.arange(size) - (size - 1) / 2] / line_norms(size)
    return np.asarray(rows - rows @ lines @ lines.T)


def line_norms(size: int) -> Array:
    """Return the norms of 1 and of the time from the middle, over a stretch."""
    return np.sqrt([size, size * (size**2 - 1) / 12])


def gain(product: float, bins: Array) -> Array:
    """Return the mean gain in power, so many Fourier bins from the band's middle."""
    table, places = _gain_table(product), np.abs(bins) * _POINTS_PER_BIN
    last = len(table) - 1
    # Beyond the table, the side lobes fall with the square of the distance.
    beyond = np.maximum(places / last, 1) ** 2
    return np.asarray(table[np.minimum(places + 0.5, last).astype(int)] / beyond)


@lru_cache(64)
def passed_bins(product: float) -> float:
    """Tell how far from the band's middle half of the amplitude passes, in bins."""
    table = _gain_table(product)
    below = int(np.argmax(table < 0.25))
    place = np.interp(0.25, table[[below, below - 1]], [below, below - 1])
    return float(place / _POINTS_PER_BIN)


@lru_cache(64)
def _gain_table(product: float) -> Array:
    """Tabulate the wavelets' gain by frequency, for one time-bandwidth product."""
    times = np.arange(_PROTOTYPE) - (_PROTOTYPE - 1) / 2
    waves = Envelopes.of(_PROTOTYPE, product).at(times)
    spectra = np.fft.rfft(waves.T, _POINTS_PER_BIN * _PROTOTYPE)
    power = (np.abs(spectra[:, : spectra.shape[1] // 4]) ** 2).sum(axis=0)
    power[-1] = power[-_POINTS_PER_BIN:].mean()  # which stands for all that is farther
    return np.asarray(power / power.max())


class Envelopes(NamedTuple):
    """The rotated sequences, as sums of a stretch's orthonormal polynomials.

    These are Gram's discrete Legendre polynomials. In them, the operator whose
    eigenvectors are the sequences (Slepian 1978, equation 14) is a small matrix
    whatever the length. That is far quicker than ``scipy.signal.windows.dpss``, which
    matters where each of many segments has a length of its own.
    """

    size: int
    links: Array  # of the polynomials' three-term recurrence
    shares: Array  # (polynomials, wavelets)
    times: Array  # of each wavelet, in samples from the stretch's middle

    @classmethod
    @lru_cache(16)
    def of(cls, size: int, product: float) -> "Envelopes":
        """Make those of a stretch of so many samples."""
        count, product = count_waves(product), widened(product)
        # Higher degrees add less than 1e-10.
        degrees = np.arange(min(size, int(1.8 * product) + 24))
        k = degrees[1:]
        links = k / 2 * np.sqrt((size**2 - k**2) / (4 * k**2 - 1))
        time = np.diag(links, 1) + np.diag(links, -1)  # multiplication by the time
        strength = 2 * np.sin(np.pi * product / 2 / size) ** 2
        operator = np.diag(degrees * (degrees + 1) / 2) + strength * time @ time
        # The sequences are even and odd in turn, and each kind has its own degrees.
        sequences = np.zeros((len(degrees), count))
        for parity in (0, 1):
            own, out = operator[parity::2, parity::2], sequences[parity::2, parity::2]
            out[:] = eigh_tridiagonal(np.diag(own), np.diag(own, 1))[1][
                :, : out.shape[1]
            ]
        times, rotation = np.linalg.eigh(sequences.T @ time @ sequences)
        return cls(size, links, sequences @ rotation, times)

    @property
    def centres(self) -> Array:
        """The sample of the stretch on which each wavelet is centred."""
        return self.times + (self.size - 1) / 2

    def at(self, times: Array) -> Array:
        """Return the (times, wavelets) values, between the samples too."""
        polynomials = np.empty((len(self.shares), len(times)))
        polynomials[0] = self.size**-0.5
        _recur(times, self.links, polynomials)
        return np.asarray(polynomials.T @ self.shares)


@kernel
def _recur(times: Array, links: Array, polynomials: Array) -> None:
    """Fill in each polynomial from the two before it."""
    for k in range(len(links)):
        back = links[k - 1] if k else 0.0
        older, old, new = polynomials[max(k - 1, 0)], polynomials[k], polynomials[k + 1]
        for i in range(len(times)):
            new[i] = (times[i] * old[i] - back * older[i]) / links[k]
