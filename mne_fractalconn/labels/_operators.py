"""An inverse operator or a beamformer, folded with the labels."""

from typing import Any

import mne
import numpy as np
from mne.beamformer import Beamformer, apply_lcmv
from mne.io.constants import FIFF
from mne.minimum_norm import InverseOperator, apply_inverse

from .._cleaning import without_line_noise
from .._signals import refuse_csd, sensor_places, warn_if_moved
from .._typing import Array
from .._utils import name_list, quietly
from ._filters import first_component, plain_moments
from ._resolution import membership
from ._sensors import leak_into, read_sensors


def operator_channels(operator: Any, model: Any, info: mne.Info) -> list[str]:
    """Check an operator and any model of its sensors, and name its channels."""
    if isinstance(operator, InverseOperator):
        channels = list(operator.ch_names)
    elif not isinstance(operator, Beamformer) or operator["kind"] != "LCMV":
        raise TypeError(
            "operator must be a Forward, an inverse operator or LCMV filters. DICS "
            "filters hold for one frequency, and cannot be applied to a time series."
        )
    elif operator["is_free_ori"] and operator["pick_ori"] != "vector":
        raise ValueError(
            "These filters give magnitudes, which have no sign and cannot be folded. "
            'Make them with pick_ori="max-power" or "normal".'
        )
    else:
        channels = list(operator["ch_names"])
    missing = sorted(set(channels) - set(info.ch_names))
    if missing:
        raise ValueError(
            f"The operator needs channels that the data lack: {name_list(missing)}. "
            "Make it again for these data."
        )
    refuse_csd(info, channels)
    if model is not None:
        warn_if_moved(sensor_places(info), model["info"], ("data", "operator"))
    bad = sorted(set(channels) & set(info["bads"]))
    if bad:
        raise ValueError(
            f"The operator uses channels that are bad in the data: {name_list(bad)}. "
            "Interpolate them, or make it again for these data."
        )
    return channels


def fold(
    info: mne.Info,
    channels: list[str],
    operator: Any,
    labels: Any,
    src: mne.SourceSpaces,
    mode: str,
    method: str,
    lambda2: float,
    recordings: list[Any],
    clean: frozenset[str],
) -> Array:
    """Return (labels, channels) or (labels, 3, channels) weights.

    Both of MNE's steps are linear, so their matrix is what they make of the identity.
    So is a label's first component, once the ``recordings`` have set it.
    """
    identity = np.equal.outer(info.ch_names, channels).astype(float)
    with quietly():
        unit = mne.EvokedArray(identity, info).pick(channels)
        if isinstance(operator, Beamformer):
            estimate = apply_lcmv(unit, operator)
        else:
            free = operator["source_ori"] == FIFF.FIFFV_MNE_FREE_ORI
            orientation = "normal" if src.kind == "surface" else "vector"
            estimate = apply_inverse(
                unit, operator, lambda2, method, orientation if free else None
            )
        has_normals = src.kind != "volume" and estimate.data.ndim == 2
        linear = "mean_flip" if has_normals and mode != "mean" else "mean"
        matrix = np.asarray(
            mne.extract_label_time_course(
                estimate, labels, src, linear, allow_empty="ignore"
            )
        )
    if mode != "pca_flip":
        return matrix
    sensors = [read_sensors(one, channels, clean, slowest=0.0) for one in recordings]
    moments = plain_moments(
        [without_line_noise([x], leak_into(None))[0] for x in sensors]
    )
    components = np.zeros((len(matrix), len(channels)))
    for row, mean, own in zip(components, matrix, membership(labels, src), strict=True):
        if own.any():
            weighted = (estimate.data[own > 0].T * np.sqrt(own[own > 0])).T
            first, share = first_component(weighted, moments)
            agreement = np.ravel(mean @ moments @ first)
            # As in MNE, it has the sign of the mean and the mean power of the sources.
            sign = np.sign(agreement[np.abs(agreement).argmax()])
            row[:] = sign * first / np.sqrt(share * own.sum())
    return components
