"""Coupled pairs of sources in brain noise, as in Ossadtchi et al. (2018)."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._utils import Seed, check_count, check_positive, fill_doc, make_generator
from ._background import background_epochs, gaussian_epochs, plant
from ._head import HALF_BAND, Head
from ._truth import SimulatedNetworks


@fill_doc
def simulate_networks(
    forward: mne.Forward,
    networks: int | tuple[ArrayLike, ArrayLike] = 1,
    *,
    info: mne.Info | None = None,
    background: Any = None,
    lag: ArrayLike = 0.0,
    jitter: float = np.pi / 4,
    snr: float = 1.0,
    freq: float = 10.0,
    n_epochs: int | None = None,
    duration: float | None = None,
    seed: Seed = None,
) -> tuple[mne.BaseEpochs, SimulatedNetworks]:
    """Simulate epochs of coupled pairs of sources in brain noise, or in a recording.

    The two ends of a network oscillate with equal dipole moments and a new phase in
    each epoch. Networks are active in turn, each for half of the epoch or more, so they
    overlap. The noise of an epoch comes from 1,000 random sources with rhythms from 4
    to 70 Hz. Sources on a surface point along its normal, and others anywhere.

    Parameters
    ----------
    forward : mne.Forward
        The model to simulate with. For a fair test, scan a coarser one.
    networks : int | tuple of array-like
        ``(seeds, targets)`` as source numbers, or how many networks to draw. Drawn ends
        lie 5 cm or more apart, among the half of the sources that the sensors see best.
    info : mne.Info | None
        The header for the epochs. By default, the model's channels at 250 Hz.
    background : Epochs | Raw | Covariance | None
        What to plant the networks in, in place of simulated brain noise. With your own
        recording this shows what you could have found in it. A ``Raw`` is cut into
        epochs, and a ``Covariance`` gives Gaussian noise. EEG networks are added under
        the average reference, which is also where their ``snr`` is measured.
    lag : float | array-like, shape (networks,)
        The mean phase by which the seed leads, in radians.
    jitter : float
        The lag varies between epochs by up to this, uniformly. Pi leaves the sources
        active and uncoupled.
    snr : float
        The norm of the networks' signal over that of the noise, at the sensors and
        within 2 Hz of ``freq``. 0 gives noise alone.
    freq : float
        The frequency of the oscillation, in Hz.
    n_epochs : int | None
        The number of epochs. By default 100, or all that a recording gives.
    duration : float | None
        Their length in seconds. By default 1, or that of the background's epochs.
    $seed

    Returns
    -------
    epochs : mne.Epochs
        The sensor data. A background is copied, and stays as it was.
    truth : SimulatedNetworks
        Where and when the networks are.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> epochs, truth = fc.simulation.simulate_networks(forward, n_epochs=30, seed=0)
    >>> planted, truth = fc.simulation.simulate_networks(
    ...     forward, background=epochs, snr=0.2, seed=1
    ... )
    >>> truth.positions.shape  # networks, ends, coordinates
    (1, 2, 3)
    """
    rng = make_generator(seed)
    if n_epochs is not None:
        check_count("n_epochs", n_epochs)
    if duration is not None:
        _check_duration(duration)
    if snr != 0:
        check_positive("snr", snr)
    epochs = None
    if background is not None and not isinstance(background, mne.Covariance):
        epochs = background_epochs(background, info, n_epochs, duration, rng)
        info, n_epochs = epochs.info, len(epochs)
        duration = _check_duration(len(epochs.times) / info["sfreq"])
    head = Head(forward, info, rng)
    sfreq = head.info["sfreq"]
    if not HALF_BAND < check_positive("freq", freq) < sfreq / 2 - HALF_BAND:
        raise ValueError(
            f"freq must lie between 2 and {sfreq / 2 - 2:g} Hz, got {freq}."
        )
    n_epochs, n_times = n_epochs or 100, round((duration or 1.0) * sfreq)
    # Lags that spread over the whole circle leave two sources unrelated.
    truth = replace(head.place(networks, n_times, rng), _coupled=bool(jitter < np.pi))
    induced = head.oscillations(truth, n_epochs, freq, lag, jitter, rng)
    if background is None:
        return head.mix(induced, head.noise(n_epochs, n_times, rng), snr, freq), truth
    if epochs is None:
        epochs = gaussian_epochs(background, head, n_epochs, n_times, rng)
    return plant(epochs, head, induced, snr, freq), truth


def _check_duration(duration: float) -> float:
    if check_positive("duration", duration) < 1 / HALF_BAND:
        raise ValueError(f"duration must be 0.5 s or more, got {duration}.")
    return duration
