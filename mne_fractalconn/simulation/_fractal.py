"""Multivariate fractional Gaussian noise and Brownian motion."""

from contextlib import suppress

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike
from scipy.special import gamma

from .._typing import Array, Seed
from .._utils import check_count, check_option, fill_doc, make_generator, split_by_size


@fill_doc
def make_fractal_signals(
    n_times: int,
    hurst: ArrayLike,
    *,
    corr: ArrayLike = 0.0,
    delay: ArrayLike = 0,
    process: str = "fgn",
    seed: Seed = None,
) -> Array:
    """Draw correlated, delayed fractional Gaussian noise or Brownian motion.

    The covariance is exact: the draw is by circulant embedding.

    Parameters
    ----------
    n_times : int
        The number of samples.
    hurst : float | array-like, shape (nodes,)
        The Hurst exponent of each signal, between 0 and 1.
    corr : float | array-like, shape (nodes, nodes)
        The correlation of the noises before any delay: one value for all pairs, or a
        matrix.
    delay : int | array-like, shape (nodes,)
        By how many samples each signal lags. One number delays every signal but the
        first, which then leads.
    process : str
        ``"fgn"`` for noise of unit variance, ``"fbm"`` for its running sum.
    $seed

    Returns
    -------
    signals : ndarray, shape (nodes, n_times)
        The signals. One exponent gives one row.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**14, [0.7, 0.8], corr=0.7, delay=8, seed=0
    ... )
    >>> data.shape
    (2, 16384)
    """
    n_times = check_count("n_times", n_times)
    check_option("process", process, ("fgn", "fbm"))
    exponents = np.atleast_1d(np.asarray(hurst, dtype=float))
    if exponents.ndim != 1 or not exponents.size:
        raise ValueError("hurst must be a number, or a list with one for each signal.")
    if not np.all((exponents > 0) & (exponents < 1)):
        raise ValueError(f"hurst must lie strictly between 0 and 1, got {hurst!r}.")
    delays = _check_delays(delay, len(exponents))
    matrix = _check_correlation(corr, exponents)

    starts = delays.max() - delays
    noise = _draw(n_times + starts.max(), exponents, matrix, make_generator(seed))
    if process == "fbm":
        noise = noise.cumsum(axis=1)
    return np.array([x[s : s + n_times] for x, s in zip(noise, starts, strict=True)])


def _check_delays(delay: ArrayLike, n_nodes: int) -> Array:
    """Return a whole number of samples for each node."""
    delays = np.asarray(delay)
    if delays.shape not in ((), (n_nodes,)) or np.any(delays != np.round(delays)):
        raise ValueError(
            f"delay must be a whole number of samples, or {n_nodes} of them, got "
            f"{delay!r}."
        )
    if delays.ndim == 0:
        delays = np.where(np.arange(n_nodes) > 0, delays, 0)
    return delays.astype(int)


def _check_correlation(corr: ArrayLike, hurst: Array) -> Array:
    """Return the nodes' correlations as a valid matrix."""
    matrix, n_nodes = np.asarray(corr, dtype=float), len(hurst)
    if matrix.ndim == 0:
        matrix = np.where(np.eye(n_nodes, dtype=bool), 1.0, matrix)
    if not (
        matrix.shape == (n_nodes, n_nodes)
        and np.allclose(matrix, matrix.T)
        and np.allclose(np.diag(matrix), 1)
        and np.all(np.abs(matrix) <= 1 + 1e-12)
    ):
        raise ValueError(
            f"corr must be a number from -1 to 1, or a symmetric {n_nodes} x {n_nodes} "
            "matrix of such with ones on its diagonal."
        )
    if np.count_nonzero(matrix) == n_nodes:
        return matrix
    # The coherence that the correlations imply must be a valid one itself.
    total = hurst[:, None] + hurst
    gain = gamma(total + 1) * np.sin(np.pi * total / 2)
    gain /= np.sqrt(np.outer(np.diag(gain), np.diag(gain)))
    smallest = np.linalg.eigvalsh(matrix * gain)[0]
    if smallest < -1e-10:
        largest = np.abs(matrix - np.eye(n_nodes)).max() / (1 - smallest)
        raise ValueError(
            "No process with these Hurst exponents and correlations exists. Scale the "
            f"correlations down to at most {np.floor(1000 * largest) / 1000} in size, "
            "or bring the exponents closer."
        )
    return matrix


def _embedded_spectrum(exponent_sum: float, half: int) -> Array:
    """Transform the covariance of fGn, wrapped round a circle of ``2 * half``."""
    lag = np.arange(2.0, half + 1)
    # The second difference of lag ** exponent_sum, in a form that does not cancel.
    up, down = (np.expm1(exponent_sum * np.log1p(step / lag)) for step in (1, -1))
    covariance = np.r_[
        1, 2 ** (exponent_sum - 1) - 1, lag**exponent_sum * (up + down) / 2
    ]
    return np.asarray(scipy.fft.dct(covariance, type=1))


def _draw(n_times: int, hurst: Array, corr: Array, rng: np.random.Generator) -> Array:
    """Draw correlated fractional Gaussian noise, by filtering white noise."""
    n_nodes, half = len(hurst), scipy.fft.next_fast_len(max(int(n_times), 2), real=True)
    white = scipy.fft.rfft(rng.standard_normal((n_nodes, 2 * half)))
    sums, which = np.unique(hurst[:, None] + hurst, return_inverse=True)
    which = which.reshape(n_nodes, n_nodes)
    needed = np.unique(which[corr != 0])
    spectra = np.zeros((len(sums), half + 1))
    spectra[needed] = [_embedded_spectrum(total, half) for total in sums[needed]]

    if np.count_nonzero(corr) == n_nodes:
        coloured = white * np.sqrt(spectra[np.diag(which)].clip(0))
    elif len(needed) == 1:  # the correlations are then the same at every frequency
        coloured = _root(corr) @ white * np.sqrt(spectra[needed].clip(0))
    else:
        coloured = np.empty_like(white)
        for bins in split_by_size(half + 1, 2**20 // n_nodes**2):
            roots = _root(np.moveaxis(spectra[:, bins][which], -1, 0) * corr)
            coloured[:, bins] = np.einsum("fij,jf->if", roots, white[:, bins])
    return np.asarray(scipy.fft.irfft(coloured)[:, :n_times])


def _root(matrices: Array) -> Array:
    """Factor covariances as ``R R'``, in a way that no eigenvector's sign decides."""
    with suppress(np.linalg.LinAlgError):  # singular ones need the slower way
        return np.linalg.cholesky(matrices)
    values, vectors = np.linalg.eigh(matrices)
    if np.any(values[..., 0] < -1e-9 * values[..., -1]):
        raise ValueError(
            "These correlations are too near the limit that the Hurst exponents allow "
            "to be drawn exactly. Lower them, or bring the exponents closer."
        )
    scaled = vectors * np.sqrt(values.clip(0))[..., None, :]
    return np.asarray(scaled @ vectors.swapaxes(-1, -2))
