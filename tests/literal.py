"""Slow, literal versions of the wavelet formulas, to test the fast path against."""

from unittest.mock import patch

import dtcwt
import numpy as np
import scipy.signal
from scipy.signal.windows import dpss

from mne_fractalconn._results import METHODS as RECORDS

BORDER = {"qshift_a": 3, "qshift_b": 3, "qshift_c": 4, "qshift_d": 4}


def _asfarray(a, dtype=np.float64):
    return np.asarray(a, dtype=dtype if np.issubdtype(dtype, np.inexact) else float)


def coefficients(x, octaves, wavelet="qshift_b"):
    """Return dtcwt's conjugated interior coefficients, as {octave: (nodes, count)}."""
    x = np.asarray(x, float)
    x = (x - x.mean(axis=1, keepdims=True))[:, : x.shape[1] // 2 * 2]
    # dtcwt 0.13 calls a function that NumPy 2 has removed.
    with patch.object(np, "asfarray", _asfarray, create=True):
        pyramid = dtcwt.Transform1d("near_sym_b", wavelet).forward(x.T, max(octaves))
    border = BORDER[wavelet]
    return {j: pyramid.highpasses[j - 1].T.conj()[:, border:-border] for j in octaves}


def slepian(x, sfreq, low, high, n_steps=1):
    """Return a band's (steps, nodes, count) coefficients, and their samples."""
    x, width = np.asarray(x, float), (high - low) / n_steps
    longest = 16 if 16 < 48 / width < 40 else 48 / width
    n_stretches = int(np.ceil(x.shape[1] / sfreq / longest - 1e-9))
    size = x.shape[1] // n_stretches
    size -= size % 32 if size >= 2048 else 0
    margin, t = 1.4 * sfreq / size, np.arange(size)
    outer = min(margin, 1.5, (high - low) / 2)
    low, high = low - min(outer, low / 2), min(high + outer, sfreq / 2)
    # Equal steps fill that range, and each overlaps the next by two margins.
    width = (high - low + (n_steps - 1) * 2 * margin) / n_steps
    middles = np.linspace(low + width / 2, high - width / 2, n_steps)
    product = size / sfreq * width
    shares = dpss(size, product / 2, int(product), return_ratios=True)[1]
    tapers = dpss(
        size, (product + 0.15 * (product - 3.04)) / 2, np.sum(shares >= 0.999)
    )
    times, rotation = np.linalg.eigh(tapers * t @ tapers.T)
    carriers = np.exp(-2j * np.pi * t / sfreq * middles[:, None, None])
    waves = (rotation.T @ tapers * carriers).swapaxes(1, 2)
    starts = np.linspace(0, x.shape[1] - size + 1e-6, n_stretches).astype(int)
    parts = [scipy.signal.detrend(x[:, a : a + size]) @ waves for a in starts]
    return np.concatenate(parts, axis=2), np.add.outer(starts, times).ravel()


def index(method, runs, seed, target):
    """Evaluate an index on runs of coefficients, each of shape (nodes, count)."""
    a, b = (np.concatenate([run[node] for run in runs]) for node in (seed, target))
    z = a * b.conj()
    # Two places between runs, so that their ends are not neighbours.
    place = np.concatenate([np.full(run.shape[1], n) for n, run in enumerate(runs)])
    place = 2 * place + np.arange(len(z))
    distant = np.abs(place[:, None] - place) > 1
    cohy = z.mean() / np.sqrt(np.mean(np.abs(a) ** 2) * np.mean(np.abs(b) ** 2))
    lag, sign, unit = z.imag, np.sign(z.imag), z / np.abs(z)
    return {
        "csd": lambda: z.mean(),
        "cohy": lambda: cohy,
        "coh": lambda: abs(cohy),
        "imcoh": lambda: cohy.imag,
        "imcoh_abs": lambda: abs(cohy.imag),
        "wpli_signed": lambda: lag.sum() / np.abs(lag).sum(),
        "wpli": lambda: abs(lag.sum()) / np.abs(lag).sum(),
        "wpli2_debiased": lambda: (
            np.outer(lag, lag)[distant].sum()
            / np.abs(np.outer(lag, lag))[distant].sum()
        ),
        "pli": lambda: abs(sign.mean()),
        "pli2_unbiased": lambda: np.outer(sign, sign)[distant].mean(),
        "dpli": lambda: np.heaviside(lag, 0.5).mean(),
        "plv": lambda: abs(unit.mean()),
        "ciplv": lambda: abs(unit.mean().imag) / np.sqrt(1 - unit.mean().real ** 2),
        "ppc": lambda: np.outer(unit, unit.conj())[distant].real.mean(),
        "envelope": lambda: np.mean(
            [np.corrcoef(np.abs(x), np.abs(lag / x))[0, 1] for x in (a, b)]
        ),
    }[method]()


METHODS = [name for name, record in RECORDS.items() if record.is_index]
