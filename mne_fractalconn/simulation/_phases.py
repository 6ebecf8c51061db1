"""Oscillations whose phase differences have known or tunable memory."""

import numpy as np

from .._typing import Array, Seed
from .._utils import check_count, check_positive, fill_doc, kernel, make_generator
from ._fractal import make_fractal_signals


@fill_doc
def make_phase_pair(
    n_times: int,
    hurst: float,
    *,
    sfreq: float = 600.0,
    freq: float = 22.5,
    wander: float = 0.5,
    return_phases: bool = False,
    seed: Seed = None,
) -> Array:
    """Draw two oscillations whose phase increments differ by fractional noise.

    Parameters
    ----------
    n_times : int
        The number of samples.
    hurst : float
        The exponent that :func:`~mne_fractalconn.phase_dfa` should find.
    sfreq : float
        The sampling rate in Hz.
    freq : float
        The frequency of both oscillations, in Hz.
    wander : float
        The standard deviation of the phase difference after one second, in radians.
        Above 1 or so, the oscillations leave a narrow band.
    return_phases : bool
        Whether to return the unwrapped phases in place of their cosines.
    $seed

    Returns
    -------
    signals : ndarray, shape (2, n_times)
        The oscillations, or their phases.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> fc.simulation.make_phase_pair(6000, 0.8, sfreq=200, freq=22, seed=0).shape
    (2, 6000)
    """
    sfreq, wander = check_positive("sfreq", sfreq), check_positive("wander", wander)
    if check_positive("freq", freq) >= sfreq / 2:
        raise ValueError(
            f"freq must be below the Nyquist frequency of {sfreq / 2:g} Hz."
        )
    hurst = check_positive("hurst", hurst)
    motion = make_fractal_signals(n_times, hurst, process="fbm", seed=seed)
    half_difference = wander * sfreq**-hurst * motion * [[0.5], [-0.5]]
    phases = 2 * np.pi * freq / sfreq * np.arange(n_times) + half_difference
    return np.asarray(phases if return_phases else np.cos(phases))


@fill_doc
def make_kuramoto_phases(
    n_times: int,
    coupling: float,
    *,
    n_nodes: int = 200,
    sfreq: float = 1000.0,
    freq: float = 22.0,
    spread: float = 2.5,
    noise: float = 0.3,
    seed: Seed = None,
) -> Array:
    """Integrate a noisy Kuramoto network, in which every node pulls on all others.

    Analyse it with ``phase_dfa(phases, sfreq=sfreq, from_phases=True)``.

    Parameters
    ----------
    n_times : int
        The number of samples, which follow five seconds of settling.
    coupling : float
        As a multiple of the critical coupling of an infinite network without noise,
        ``sqrt(8 / pi)`` times the spread in radians a second.
    n_nodes : int
        The number of oscillators.
    sfreq : float
        The rate of the Euler steps and of the samples, in Hz.
    freq, spread : float
        The mean and standard deviation of the natural frequencies, in Hz.
    noise : float
        How far noise alone moves a phase in one second, in radians.
    $seed

    Returns
    -------
    phases : ndarray, shape (n_nodes, n_times)
        The unwrapped phases, in radians.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> fc.simulation.make_kuramoto_phases(1000, 0.8, n_nodes=10, seed=0).shape
    (10, 1000)
    """
    n_times = check_count("n_times", n_times)
    n_nodes = check_count("n_nodes", n_nodes, 2)
    for name, value in {"coupling": coupling, "noise": noise, "freq": freq}.items():
        if value != 0:
            check_positive(name, value)
    step = 1 / check_positive("sfreq", sfreq)
    pull = coupling * np.sqrt(8 / np.pi) * 2 * np.pi * check_positive("spread", spread)
    if pull * step > 0.5:
        raise ValueError(
            f"This coupling needs finer steps: pass sfreq={2.1 * pull:.0f} or more."
        )
    rng, n_settling = make_generator(seed), round(5 * sfreq)
    speeds = 2 * np.pi * rng.normal(freq, spread, n_nodes)
    phases = rng.normal(
        speeds * step, noise * np.sqrt(step), (n_settling + n_times, n_nodes)
    )
    phases[0] = rng.uniform(0, 2 * np.pi, n_nodes)
    _integrate(phases, pull * step)
    return np.ascontiguousarray(phases[n_settling:].T)


@kernel
def _integrate(phases: Array, pull: float) -> None:
    """Turn (times, nodes) free increments, after a first row of phases, into phases."""
    for time in range(1, len(phases)):
        before = phases[time - 1]
        sines, cosines = np.sin(before), np.cos(before)
        mean_sine, mean_cosine = sines.mean(), cosines.mean()
        for node in range(len(before)):
            attraction = mean_sine * cosines[node] - mean_cosine * sines[node]
            phases[time, node] += before[node] + pull * attraction
