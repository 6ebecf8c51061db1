"""Coupled pairs of sources in brain noise, as in Ossadtchi et al. (2018)."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._scan import Setup, covariance_matrix, require_channels
from .._typing import Array, Seed
from .._utils import check_count, check_positive, fill_doc, make_generator, quietly
from ._head import HALF_BAND, Head, SimulatedNetworks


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


def background_epochs(
    background: Any,
    info: mne.Info | None,
    n_epochs: int | None,
    duration: float | None,
    rng: np.random.Generator,
) -> mne.BaseEpochs:
    """Return a loaded copy of the epochs that a recording gives."""
    if not isinstance(background, mne.BaseEpochs | mne.io.BaseRaw):
        raise TypeError(
            "background must be Epochs, a Raw or a Covariance, got "
            f"{type(background).__name__}."
        )
    if info is not None:
        raise ValueError("A recorded background has its own header. Leave info out.")
    if isinstance(background, mne.io.BaseRaw):
        seconds = 1.0 if duration is None else duration
        epochs = mne.make_fixed_length_epochs(background, seconds, True, proj=False)
    else:
        epochs = background.copy().load_data()
    if duration is not None:
        n_times = round(duration * epochs.info["sfreq"])
        if n_times > len(epochs.times):
            raise ValueError(
                f"duration={duration:g} s is longer than the background's epochs. "
                "Leave it out."
            )
        epochs.crop(tmax=epochs.times[n_times - 1])
    if len(epochs) < (n_epochs or 1):
        raise ValueError(
            f"The background gives {len(epochs)} clean epochs, fewer than the "
            f"{n_epochs or 1} needed. Leave n_epochs out, or pass more data."
        )
    if n_epochs is None:
        return epochs
    return epochs[np.sort(rng.choice(len(epochs), n_epochs, replace=False))]


@quietly()
def gaussian_epochs(
    cov: mne.Covariance,
    head: Head,
    n_epochs: int,
    n_times: int,
    rng: np.random.Generator,
) -> mne.BaseEpochs:
    """Draw white noise with a covariance. Channels that it lacks become bad."""
    info = head.info.copy()
    names = [info.ch_names[row] for row in head.rows]
    good = [name for name in names if name in cov.ch_names and name not in cov["bads"]]
    if not good:
        raise ValueError("The background's covariance and forward share no channel.")
    info["bads"] += [name for name in names if name not in good + info["bads"]]
    matrix = covariance_matrix(cov, good)
    scale = np.sqrt(matrix.diagonal())  # sensor types differ by orders of magnitude
    scale[scale == 0] = 1
    power, directions = np.linalg.eigh(matrix / np.outer(scale, scale))
    colour = scale[:, None] * directions * np.sqrt(np.maximum(power, 0))
    data = np.zeros((n_epochs, len(info.ch_names), n_times))
    rows = [info.ch_names.index(name) for name in good]
    for epoch in data:
        epoch[rows] = colour @ rng.standard_normal((len(good), n_times))
    epochs = mne.EpochsArray(data, info, proj=False)
    # The noise has nothing where the covariance's projectors removed it.
    own = [p for p in cov["projs"] if set(p["data"]["col_names"]) & set(good)]
    return epochs.add_proj(own) if own else epochs


def plant(
    epochs: mne.BaseEpochs, head: Head, induced: Array, snr: float, freq: float
) -> mne.BaseEpochs:
    """Add a signal in place, without what the reference and the projectors remove."""
    setup = Setup.of(epochs.info)
    names = [epochs.ch_names[row] for row in head.rows]
    require_channels(setup.channels, names, "forward model")
    good = [names.index(name) for name in setup.channels]
    visible = np.zeros((len(names), len(names)))
    visible[np.ix_(good, good)] = np.eye(len(good)) - setup.removed @ setup.removed.T
    samples = epochs.get_data(copy=False)
    noise = visible[:, good] @ samples[:, np.array(head.rows)[good]]
    induced = visible @ induced
    samples[:, head.rows] += snr * head.ratio(noise, induced, freq) * induced
    return epochs
