"""Virtual sensors: the lead field's leading directions, and the data seen by them."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
from scipy.linalg import null_space

from .._cleaning import clean_channels
from .._results import anatomy_of
from .._signals import (
    Nodes,
    Segment,
    Signals,
    read_signals,
    samples_per_read,
    space_names,
)
from .._typing import Array, NoiseRank
from .._utils import check_count, check_memory, quietly, split_by_size
from ._sensors import Setup, check_forward, check_model
from ._whitener import covariance_matrix, make_whitener

# Forward models are stored in single precision: anything weaker is rounding.
_INVISIBLE = 1e-6
_COPIES = 12  # of the virtual sensors' samples, which a scan or its test holds at most


@dataclass(frozen=True, eq=False)
class LeadField:
    """Virtual sensors, and every source's topographies on them."""

    setup: Setup
    channels: list[str]
    to_virtual: Array  # (virtual sensors, channels)
    gain: Array  # (sources, 1 or 3, virtual sensors)
    sensor_noise: Array  # each sensor type's covariance on the virtual sensors
    n_orientations: int  # that the sensors can tell apart
    names: list[str]
    anatomy: dict[str, Any]  # as in a result's attributes
    forward: mne.Forward  # to look labels up in
    whitener: Array  # (directions, channels): the sensors on one scale
    rank: int  # of the data, by their header

    @property
    def positions(self) -> Array:
        """The sources' MRI coordinates, in metres."""
        return np.asarray(self.anatomy["positions"])

    def whitened(self, regularization: float) -> "LeadField":
        """Whiten the virtual sensors for sources that are independent and alike."""
        power = (self.gain**2).sum(axis=(0, 1))  # the sensors are G G' eigenvectors
        scale = 1 / np.sqrt(power + regularization * power.mean())
        return self.through(np.diag(scale))

    def through(self, matrix: Array) -> "LeadField":
        """Mix the virtual sensors by a (K, K) matrix."""
        return replace(
            self,
            to_virtual=matrix @ self.to_virtual,
            gain=self.gain @ matrix.T,
            sensor_noise=matrix @ self.sensor_noise @ matrix.T,
        )

    def strongest_orientations(self) -> Array:
        """Return (sources, orientations, 1 or 3) unit dipoles, zero where invisible."""
        power, dipoles = np.linalg.eigh(self.gain @ self.gain.swapaxes(1, 2))
        keep = slice(None, -self.n_orientations - 1, -1)
        visible = power[:, keep] > _INVISIBLE**2 * power.max()
        return np.asarray(dipoles.swapaxes(1, 2)[:, keep] * visible[..., None])


def make_lead_field(
    info: mne.Info,
    forward: mne.Forward,
    noise_cov: mne.Covariance | None,
    n_virtual: int,
    noise_rank: NoiseRank = None,
    kept: Array | None = None,
) -> LeadField:
    """Match a forward model to a recording, and keep its leading directions.

    ``kept`` has as rows the directions of the whitened sensors to stay within.
    """
    if not isinstance(info, mne.Info):
        raise TypeError(f"info must be an mne.Info, got {type(info).__name__}.")
    check_forward(forward)
    n_virtual = check_count("n_virtual", n_virtual, 2)
    setup = Setup.of(info)
    check_model(setup, forward)
    row_names = forward["sol"]["row_names"]
    whitener, channels, rank, noise = make_whitener(info, setup, noise_cov, noise_rank)
    if kept is not None:
        whitener, noise = kept @ whitener, kept @ noise @ kept.T
    gain = forward["sol"]["data"][[row_names.index(name) for name in channels]]
    gain = whitener @ gain
    power, directions = np.linalg.eigh(gain @ gain.T)
    n_virtual = min(n_virtual, rank, int((power > _INVISIBLE**2 * power[-1]).sum()))
    leading = directions[:, : -n_virtual - 1 : -1].T / np.sqrt(power[-1])

    n_sources = forward["nsource"]
    n_columns = gain.shape[1] // n_sources
    return LeadField(
        setup,
        channels,
        leading @ whitener,
        (gain.T @ leading.T).reshape(n_sources, n_columns, n_virtual),
        leading @ noise @ leading.T,
        min(n_columns, 3 if setup.eeg.any() else 2),
        space_names(forward["src"]),
        anatomy_of(forward),
        forward,
        whitener,
        rank,
    )


def lost_share(lead_field: LeadField, info: mne.Info) -> float:
    """Return the largest share of the lead field that lay in a direction now lost.

    It is 0 if the data have the rank that their header says, as after SSS alone.
    """
    channels, forward = lead_field.channels, lead_field.forward
    with quietly():
        ad_hoc = mne.make_ad_hoc_cov(info)
    ad_hoc["bads"] = sorted(set(lead_field.setup.channels) - set(channels))
    whole, _, rank, _ = make_whitener(info, lead_field.setup, ad_hoc, None)
    if rank <= len(lead_field.whitener):
        return 0.0
    units = covariance_matrix(ad_hoc, channels).diagonal() ** 0.5
    lost = null_space((lead_field.whitener * units) @ np.linalg.pinv(whole * units))
    rows = mne.pick_channels(forward["sol"]["row_names"], channels, ordered=True)
    gain = whole @ forward["sol"]["data"][rows]
    return float(np.linalg.norm(lost.T @ gain, 2) / np.linalg.norm(gain))


def orthonormalise(rows: Array, metric: Array | None = None) -> Array:
    """Make each source's (orientations, sensors) rows orthonormal under a metric.

    This is the orthonormal set nearest to the rows, so a single row keeps its sign.
    Rows of zeros stay so.
    """
    weighted = rows if metric is None else rows @ metric
    power, mixes = np.linalg.eigh(weighted @ rows.swapaxes(1, 2))
    present = power > _INVISIBLE**2 * power[:, -1:]
    scale = present / np.sqrt(np.where(present, power, 1))
    return np.asarray((mixes * scale[:, None]) @ mixes.swapaxes(1, 2) @ rows)


def read_virtual(
    data: Any, lead_field: LeadField, like: Signals | None, **reading: Any
) -> Signals:
    """Read the data by the usual rules, and pass them through the virtual sensors.

    A baseline is aligned ``like`` its data.
    """
    if isinstance(data, mne.Evoked):
        with quietly():
            epoch = mne.EpochsArray(data.data[None], data.info, proj=False)
        data = epoch.shift_time(data.tmin, relative=False)
    signals = read_signals(
        data,
        Nodes(picks=lead_field.channels),
        pairs=False,
        keep_whole=not isinstance(data, mne.io.BaseRaw),  # epochs must stay aligned
        flat_outcome="Unless one is the EEG reference, they distort every source",
        **reading,
    )
    # Projectors and blinks are taken out of the virtual sensors themselves.
    signals = clean_channels(signals, np.inf, projects=True, like=like)
    segments = signals.segments
    if not signals.continuous:
        segments = _common_part(segments)
    share = len(lead_field.to_virtual) / len(signals.names)
    check_memory(working=signals.working_memory(_COPIES * share))
    samples = [_mix(lead_field.to_virtual, segment) for segment in segments]
    names = [str(number) for number in range(len(lead_field.to_virtual))]
    return replace(
        signals, names=names, segments=list(map(Segment.holding, segments, samples))
    )


def _common_part(epochs: list[Segment]) -> list[Segment]:
    """Cut epochs to one span. They differ where a margin ends at a NaN."""
    start = max(epoch.start for epoch in epochs)
    stop = min(epoch.start + epoch.n_times for epoch in epochs)
    shift = start - epochs[0].start
    kept = [range(part.start - shift, part.stop - shift) for part in epochs[0].kept]
    return [replace(e, start=start, n_times=stop - start, kept=kept) for e in epochs]


def _mix(to_virtual: Array, segment: Segment) -> Array:
    parts = split_by_size(segment.n_times, samples_per_read(to_virtual.shape[1]))
    return np.hstack([to_virtual @ segment.centred(p.start, p.stop) for p in parts])
