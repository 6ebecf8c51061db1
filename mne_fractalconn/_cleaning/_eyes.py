"""Which sensors lie near the eyes, and the patterns that the eyes make on all."""

from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._signals import clean_windows
from .._typing import Array
from .._utils import electrode_positions, sensor_positions

# Where a blink is strongest, as seen from the centre of the head in MNE's head
# coordinates, on either side: above the eyes in EEG, and towards the temples in MEG.
_CENTRE = np.array([0, 0, 0.04])
_TOWARDS = {FIFF.FIFFV_EEG_CH: [0.25, 0.9, -0.35], FIFF.FIFFV_MEG_CH: [0.65, 0.7, -0.3]}
# The patterns come from so many windows of 1 s, at frequencies up to this one in Hz.
_N_WINDOWS, EYES_BELOW = 240, 3.0
# Two components of this share of the sensors stand for a vertical and a horizontal EOG.
_NEAR, _N_TRACES = 1 / 8, 2
# They count as the eyes' if the first has so many times the power of the median sensor.
# In people 1 to 6 of the motor set that is 6 to 10 in the epochs where the eyes move
# least, as in simulated brain noise, and 24 to 76 where they move most.
_MOVING = 15.0


def good_sensors(info: mne.Info, analysed: Array) -> list[Array]:
    """List all good sensors of each type of EEG or MEG that is analysed."""
    kinds = [(ch["kind"], ch["unit"]) for ch in info["chs"]]
    names, bads = info["ch_names"], set(info["bads"])
    groups = (
        np.flatnonzero(
            [x == kind and n not in bads for x, n in zip(kinds, names, strict=True)]
        )
        for kind in dict.fromkeys(kinds[row] for row in analysed)
        if kind[0] in _TOWARDS
    )
    return [rows for rows in groups if len(rows) > 1]


def by_nearness_to_eyes(info: mne.Info, analysed: Array) -> list[tuple[Array, bool]]:
    """List the good sensors of each analysed type, and tell whether they have places.

    Those that have are listed from the nearest to the eyes, analysed or not.
    """
    names, groups = info["ch_names"], []
    for rows in good_sensors(info, analysed):
        points = sensor_positions(info)[rows]
        if np.isnan(points).all():
            points = electrode_positions([names[row] for row in rows])
        placed = np.isfinite(points[:, 0])
        if is_placed := bool(placed.sum() >= 2):
            directions = points[placed] - _CENTRE
            directions[:, 0] = np.abs(directions[:, 0])
            nearness = directions @ _TOWARDS[info["chs"][rows[0]]["kind"]]
            rows = rows[placed][
                np.argsort(-nearness / np.linalg.norm(directions, axis=1))
            ]
        groups.append((rows, is_placed))
    return groups


def good_eog(info: mne.Info) -> list[int]:
    """List the rows of the EOG channels that are not bad."""
    return [
        row
        for row, ch in enumerate(info["chs"])
        if ch["kind"] == FIFF.FIFFV_EOG_CH and ch["ch_name"] not in info["bads"]
    ]


def eye_patterns(inst: Any, channels: list[str]) -> Array | None:
    """Regress the channels on the eyes' movements, and return (patterns, channels).

    There are none where the eyes are still or removed. None says that nobody can tell.
    """
    info = inst.info
    rows = mne.pick_channels(inst.ch_names, channels, ordered=True)
    groups = [own for own, placed in by_nearness_to_eyes(info, rows) if placed]
    eog, is_filtered = good_eog(info), info["highpass"] > EYES_BELOW
    if not eog and (is_filtered or not groups):
        return None
    read = np.unique(np.concatenate([rows, eog, *groups])).astype(int)
    top = np.inf if is_filtered else EYES_BELOW
    slow = _slow_parts(inst, read, top)
    groups = [np.searchsorted(read, own) for own in groups]
    for own in groups:
        if info["chs"][read[own[0]]]["kind"] == FIFF.FIFFV_EEG_CH:
            slow[own] -= slow[own].mean(axis=0)  # so that the reference does not matter
    if not slow.any():
        return np.empty((0, len(rows)))

    # A window that is stronger on most sensors than a blink counts less and less.
    sizes = (slow[groups[0]] if groups else slow) ** 2
    sizes = np.sqrt(np.median(sizes.sum(axis=2), axis=0))
    limit = np.quantile(sizes, 0.9)
    excess = sizes > limit
    slow[:, excess] *= (limit / sizes[excess, None]) ** 2
    slow = slow.reshape(len(slow), -1)
    traces = list(slow[np.searchsorted(read, eog)])
    for own in [] if is_filtered else groups:
        near = slow[own[: max(round(_NEAR * len(own)), 2 * _N_TRACES)]]
        _, sizes, courses = np.linalg.svd(near, full_matrices=False)
        # More sensors near the eyes give their first component more power.
        usual = np.median((slow[own] ** 2).sum(axis=1)) * max(len(near) / 8, 1)
        if sizes[0] ** 2 > _MOVING * usual:
            traces += list(courses[:_N_TRACES])
    sensors = slow[np.searchsorted(read, rows)]
    return np.array([sensors @ x for x in traces if x.any()]).reshape(-1, len(rows))


def _slow_parts(inst: Any, rows: Array, top: float) -> Array:
    """Return the (rows, windows, numbers) Fourier bins up to a frequency."""
    size = min(round(inst.info["sfreq"]), len(inst.times))
    windows = clean_windows(inst, rows, size, _N_WINDOWS)
    # The first bin is left to drift, and so is a cubic, which the taper weighs.
    cycles = np.arange(2, np.clip(top * size / inst.info["sfreq"], 2, size // 2) + 0.01)
    waves = np.exp(2j * np.pi / size * np.outer(range(size), cycles)).view(float)
    taper = np.hanning(size)[:, None]
    cubics = np.linalg.qr(taper * np.vander(np.linspace(-1, 1, size), 4))[0]
    waves *= taper
    return np.nan_to_num(windows @ (taper * (waves - cubics @ (cubics.T @ waves))))
