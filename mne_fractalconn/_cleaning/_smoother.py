"""Fits lines of the spectrum by a Wiener smoother, which needs no padding at the ends.

For a line at 0 Hz that is the detrending of Tarvainen et al. (2002, IEEE Trans. Biomed.
Eng. 49:172), at a higher order.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.signal.windows import tukey

from .._signals import Reader
from .._typing import Array

# The fit falls off as a Butterworth filter of this order does.
_ORDER = 3
# The distances from a line at which its spectrum is modelled, as shares of its width.
_OFFSETS = np.geomspace(0.04, 2.5, 24)
# Slow activity is far stronger than what lies around hum, and must not leak into its
# fit. So that allows for a trend of this degree, and fades in over so many cycles.
_DEGREE, _FADE = 2, 6


class Smoother(NamedTuple):
    """Lines, and the distance from each at which half is fitted, in cycles a sample."""

    lines: tuple[float, ...]
    widths: tuple[float, ...]
    size: int  # of the blocks in which the fit is made

    def subtracted(self, read: Reader, n_times: int) -> Reader:
        """Subtract the fit. Blocks overlap by half or more, and fade into the next."""
        size = min(self.size, n_times)
        count = 1 + -(-2 * (n_times - size) // size)
        starts = np.linspace(0, n_times - size, count).astype(int)
        fade = np.hanning(size + 2)[1:-1]

        def without_lines(start: int, stop: int) -> Array:
            analysis, waves = _matrices(self.lines, self.widths, size)
            own = starts[(starts < stop) & (starts + size > start)]
            first = int(own[0])
            samples = np.asarray(read(first, int(own[-1]) + size), float)
            if count == 1:
                fit = samples.reshape(-1, size) @ analysis @ waves
                return (samples - fit.reshape(samples.shape))[..., start:stop]
            out, weights = samples.copy(), np.zeros(samples.shape[-1])
            blocks = [slice(at, at + size) for at in (own - first).tolist()]
            for block in blocks:
                weights[block] += fade
            for block in blocks:
                fit = samples[..., block].reshape(-1, size) @ analysis
                fit = fit @ (waves * (fade / weights[block]))
                out[..., block] -= fit.reshape(*samples.shape[:-1], size)
            return out[..., start - first : stop - first]

        return without_lines


@lru_cache(16)
def _matrices(
    lines: tuple[float, ...], widths: tuple[float, ...], n_times: int
) -> tuple[Array, Array]:
    """Return two matrices, by which ``x @ first @ second`` is the fit.

    The waves' products are the covariance of a spectrum that is ``(width / distance)
    ** 6`` times that of the rest of the signal.
    """
    times, parts = np.arange(n_times)[:, None], []
    for line, width in zip(lines, widths, strict=True):
        sizes = np.sqrt(2 * width * np.gradient(_OFFSETS)) / _OFFSETS**_ORDER
        slow = (sizes * np.exp(2j * np.pi * width * _OFFSETS * times)).view(float)
        power, mixes = np.linalg.eigh(slow.T @ slow)
        slow = slow @ mixes[:, power > 1e-3]
        carrier = np.sqrt(2) * np.exp(2j * np.pi * line * times)
        parts.append((slow * carrier).view(float) if line else slow)
    waves = weighted = np.hstack(parts)
    if min(lines) > 0:
        root = tukey(n_times + 2, 2 * _FADE / min(lines) / n_times)[1:-1, None] ** 0.5
        trends = np.vander(np.linspace(-1, 1, n_times), _DEGREE + 1)
        trends = np.linalg.qr(root * trends)[0]
        weighted = root * (root * waves - trends @ (trends.T @ (root * waves)))
    gram = weighted.T @ waves + np.eye(waves.shape[1])
    return np.linalg.solve(gram, weighted.T).T, np.ascontiguousarray(waves.T)
