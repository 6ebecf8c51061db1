"""Dipoles in a head: where networks go, and what the sensors record."""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
import scipy.fft
from numpy.typing import ArrayLike
from scipy import signal

from .._results import edge_list
from .._signals import check_indices
from .._typing import Array
from .._utils import check_count, farther_end, quietly, source_positions

# The bands of the brain noise, in Hz, are those of Ossadtchi et al. (2018).
_RHYTHMS = ((4, 7), (8, 12), (15, 30), (30, 50), (50, 70))
# So many sources make that noise: far more than there are sensors.
_NOISE_SOURCES = 1000
_APART = 0.05  # the ends of a random network, and any two random networks
HALF_BAND = 2.0  # Hz on either side of the oscillation, for the SNR


@dataclass(frozen=True, eq=False)
class SimulatedNetworks:
    """The truth behind :func:`simulate_networks`.

    Attributes
    ----------
    indices : tuple of ndarray
        ``(seeds, targets)``, counted in the sources of the simulating model.
    positions : ndarray, shape (networks, 2, 3)
        The MRI coordinates of each seed and target, in metres.
    profiles : ndarray, shape (networks, times)
        The strength of each coupling in time, with a peak of 1.
    """

    indices: tuple[Array, Array]
    positions: Array
    profiles: Array
    _coupled: bool = field(default=True, repr=False)

    def distance(self, con: Any) -> Array:
        """Measure how far the edges of a scan lie from the true networks.

        Parameters
        ----------
        con : SpectralConnectivity
            A source scan, on any grid of the same head.

        Returns
        -------
        distance : ndarray, shape (edges, networks)
            The distance in metres at the worse of the two ends.
        """
        edges = np.transpose(edge_list(con)[:2])
        return farther_end(np.asarray(con.attrs["positions"])[edges], self.positions)


class Head:
    """One dipole at each source of a forward model, and the sensors that see it."""

    @quietly()
    def __init__(
        self, forward: mne.Forward, info: mne.Info | None, rng: np.random.Generator
    ) -> None:
        if not isinstance(forward, mne.Forward):
            raise TypeError(
                f"forward must be an mne.Forward, got {type(forward).__name__}."
            )
        self.info = _info_of(forward) if info is None else info
        names = [name for name in self.info.ch_names if name in forward.ch_names]
        if not names:
            raise ValueError("info and forward share no channel.")
        self.rows = [self.info.ch_names.index(name) for name in names]
        self.positions = source_positions(forward)
        self.gain = _dipole_gain(forward, rng)[
            :, [forward.ch_names.index(n) for n in names]
        ]
        noise = mne.make_ad_hoc_cov(self.info)
        variances = dict(zip(noise.ch_names, noise.data, strict=True))
        # Sensor types count alike in the SNR, and bad channels not at all.
        self.weights = np.array(
            [0 if n in self.info["bads"] else variances[n] ** -0.5 for n in names]
        )

    def place(
        self, networks: Any, n_times: int, rng: np.random.Generator
    ) -> SimulatedNetworks:
        """Choose where and when the networks are."""
        if isinstance(networks, int | np.integer):
            pairs = self._draw_pairs(check_count("networks", networks), rng)
        else:
            pairs = np.column_stack(
                check_indices(networks, list(map(str, range(len(self.gain)))))
            )
        # One network takes the first half of the epoch, as in the paper.
        centres = np.linspace(0.25, 0.75, len(pairs))
        distance = np.abs(np.arange(n_times) / n_times - centres[:, None])
        profiles = np.sin(np.pi / 2 * np.clip((0.35 - distance) / 0.2, 0, 1)) ** 2
        return SimulatedNetworks(tuple(pairs.T), self.positions[pairs], profiles)

    def _draw_pairs(self, n_networks: int, rng: np.random.Generator) -> Array:
        """Draw the ends of networks among the sources that the sensors see well."""
        strength = np.linalg.norm(self.gain * self.weights, axis=1)
        visible = np.flatnonzero(strength >= np.median(strength))
        pairs: list[Array] = []
        for pair in rng.choice(visible, (100 * n_networks, 2)):
            ends = self.positions[pair]
            taken = self.positions[np.array(pairs, int).reshape(-1, 2)]
            long_enough = np.linalg.norm(ends[0] - ends[1]) >= _APART
            if long_enough and np.all(farther_end(ends[None], taken) >= _APART):
                pairs.append(pair)
            if len(pairs) == n_networks:
                return np.array(pairs)
        raise ValueError(
            f"There is no room for {n_networks} networks 5 cm apart. Ask for fewer, or "
            "pass (seeds, targets)."
        )

    def oscillations(
        self,
        truth: SimulatedNetworks,
        n_epochs: int,
        freq: float,
        lag: ArrayLike,
        jitter: float,
        rng: np.random.Generator,
    ) -> Array:
        """Return the networks' (epochs, channels, times) signal."""
        n_networks, n_times = truth.profiles.shape
        if np.size(lag) not in (1, n_networks):
            raise ValueError(f"lag must be one number or {n_networks}, got {lag!r}.")
        shape = (n_epochs, n_networks, 1)
        phase = 2 * np.pi * freq * np.arange(n_times) / self.info["sfreq"]
        phase = phase + rng.uniform(0, 2 * np.pi, shape)
        lags = np.reshape(lag, (-1, 1)) + rng.uniform(-jitter, jitter, shape)
        envelope = np.sqrt(truth.profiles)  # coupling goes by the product of two
        seeds, targets = (self.gain[end].T for end in truth.indices)
        return seeds @ (envelope * np.cos(phase)) + targets @ (
            envelope * np.cos(phase - lags)
        )

    def noise(self, n_epochs: int, n_times: int, rng: np.random.Generator) -> Array:
        """Return (epochs, channels, times) brain noise."""
        gain, sfreq = self.gain.astype(np.float32), self.info["sfreq"]
        freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
        # Each rhythm is a zero-phase Butterworth band, whose power falls as 1 / f.
        power = np.zeros(len(freqs))
        for band in _RHYTHMS:
            b, a = signal.butter(5, band, "bandpass", analog=True)
            power += np.abs(signal.freqs(b, a, freqs)[1]) ** 4 / np.mean(band)
        noise = np.empty((n_epochs, gain.shape[1], n_times))
        for epoch in noise:
            sources = rng.integers(len(gain), size=_NOISE_SOURCES)
            white = rng.standard_normal((_NOISE_SOURCES, n_times), np.float32)
            # All sources have one spectrum, so it can be shaped at the sensors.
            mixed = (gain[sources].T @ white).astype(float)
            epoch[:] = scipy.fft.irfft(scipy.fft.rfft(mixed) * np.sqrt(power), n_times)
        return noise

    @quietly()
    def mix(
        self, induced: Array, noise: Array, snr: float, freq: float
    ) -> mne.EpochsArray:
        """Add signal and noise at a ratio, with noise sources of about 1 nAm."""
        data = np.zeros((len(noise), len(self.info.ch_names), noise.shape[2]))
        data[:, self.rows] = 1e-8 * (
            noise + snr * self.ratio(noise, induced, freq) * induced
        )
        return mne.EpochsArray(data, self.info)

    def ratio(self, noise: Array, induced: Array, freq: float) -> float:
        """Tell how many times larger the noise is than the signal, near a frequency."""
        freqs = np.fft.rfftfreq(noise.shape[2], 1 / self.info["sfreq"])
        band = np.abs(freqs - freq) <= HALF_BAND

        # The few bins of the band are quicker as a product than by an FFT.
        angles = (
            2
            * np.pi
            * np.outer(np.arange(noise.shape[2]), freqs[band] / self.info["sfreq"])
        )
        waves = np.hstack([np.cos(angles), np.sin(angles)])

        def size(epochs: Array) -> float:
            return float(np.linalg.norm(epochs @ waves * self.weights[:, None]))

        if not size(induced):
            raise ValueError("The sensors cannot see these sources. Choose others.")
        return size(noise) / size(induced)


def _dipole_gain(forward: mne.Forward, rng: np.random.Generator) -> Array:
    """Return (sources, channels) topographies."""
    gain = np.asarray(forward["sol"]["data"], float).T
    if len(gain) == forward["nsource"]:
        return gain
    directions = np.concatenate(
        [
            space["nn"][space["vertno"]]
            if space["type"] == "surf"
            else rng.standard_normal((space["nuse"], 3))
            for space in forward["src"]
        ]
    )
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    shares = np.einsum("sod,sd->so", forward["source_nn"].reshape(-1, 3, 3), directions)
    return np.einsum("soc,so->sc", gain.reshape(len(shares), 3, -1), shares)


def _info_of(forward: mne.Forward) -> mne.Info:
    """Make a header for the channels of a forward model."""
    own = forward["info"]
    info = mne.create_info(own.ch_names, 250.0, own.get_channel_types())
    for channel, source in zip(info["chs"], own["chs"], strict=True):
        channel.update(deepcopy(source))
    info["dev_head_t"], info["bads"] = deepcopy(own["dev_head_t"]), list(own["bads"])
    return info
