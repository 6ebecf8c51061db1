"""Where sensors and sources are, and how far apart two edges lie."""

import re
from functools import cache

import mne
import nibabel
import numpy as np
from mne.io.constants import FIFF
from scipy.spatial.distance import cdist

from .._typing import Array
from ._checks import import_extra

TEMPLATE = "fsaverage5"


def template_surface(hemi: str, name: str) -> tuple[Array, Array]:
    """Return the points (mm) and triangles of a template surface that nilearn ships."""
    datasets = import_extra("nilearn.datasets", "viz", "The template cortex")
    side = {"lh": "left", "rh": "right"}[hemi]
    path = datasets.fetch_surf_fsaverage(TEMPLATE)[f"{name}_{side}"]
    points, triangles = nibabel.GiftiImage.from_filename(path).agg_data()
    return points, triangles


def placed_channels(info: mne.Info) -> list[str]:
    """Name the channels that have a position."""
    placed = np.isfinite(sensor_positions(info)[:, 0])
    return [name for name, known in zip(info.ch_names, placed, strict=True) if known]


def source_positions(forward: mne.Forward) -> Array:
    """Return the sources' MRI coordinates, in metres."""
    positions = np.array(forward["source_rr"], dtype=float)
    if forward["coord_frame"] == FIFF.FIFFV_COORD_HEAD:
        to_mri = mne.transforms.invert_transform(forward["mri_head_t"])
        positions = mne.transforms.apply_trans(to_mri, positions)
    return positions


def end_distances(edges: Array, others: Array) -> Array:
    """Measure between the ends of two lists of edges, each (edges, 2, 3).

    The result is (2, 2, edges, others): by way round (as given, or reversed), and end.
    """
    return np.array(
        [
            [cdist(edges[:, end], others[:, end ^ reverse]) for end in (0, 1)]
            for reverse in (0, 1)
        ]
    )


def farther_end(edges: Array, others: Array) -> Array:
    """Tell within what distance both ends of two edges lie, either way round."""
    return np.asarray(end_distances(edges, others).max(axis=1).min(axis=0))


def electrode_montage() -> mne.channels.DigMontage:
    """Return the 10-5 system on the template head, which MNE 1.13 renamed."""
    known = {"colin27_1005", "standard_1005"} & {*mne.channels.get_builtin_montages()}
    return mne.channels.make_standard_montage(min(known))


def sensor_positions(info: mne.Info) -> Array:
    """Return each channel's head coordinates, or NaN if the header has none."""
    points = np.array([channel["loc"][:3] for channel in info["chs"]], float)
    points[~points.any(axis=1)] = np.nan
    meg = [
        ch["kind"] in (FIFF.FIFFV_MEG_CH, FIFF.FIFFV_REF_MEG_CH) for ch in info["chs"]
    ]
    if any(meg) and info["dev_head_t"] is not None:
        points[meg] = mne.transforms.apply_trans(info["dev_head_t"], points[meg])
    return points


def electrode_positions(names: list[str]) -> Array:
    """Place nodes by the 10-5 system if most of them have its names, or give NaN."""
    found = np.array([_electrodes().get(_plain(x), [np.nan] * 3) for x in names])
    return found if np.isnan(found).mean() < 0.5 else found * np.nan


def is_electrode(name: str) -> bool:
    """Tell whether a channel is named after an electrode of the 10-5 system."""
    return _plain(name) in _electrodes()


def _plain(name: str) -> str:
    """Drop what clinical files add to an electrode's name, as in "EEG Fp1-REF"."""
    return re.split(r"[-:_ ]", name.lower().removeprefix("eeg").strip(". _"))[0]


@cache
def _electrodes() -> dict[str, Array]:
    points = electrode_montage().get_positions()["ch_pos"]
    return {name.lower(): point for name, point in points.items()}
