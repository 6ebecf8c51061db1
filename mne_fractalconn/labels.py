"""From sensor data to label time courses, through one small matrix."""

from typing import Any

import mne
import numpy as np
from mne.beamformer import Beamformer, apply_lcmv
from mne.io.constants import FIFF
from mne.minimum_norm import InverseOperator, apply_inverse
from mne.utils import verbose

from ._signals import (
    along_strongest,
    check_names,
    clean_spans,
    name_labels,
    open_input,
    samples_per_read,
)
from ._utils import Array, Verbose, fill_doc, name_list, progress, split_by_size, warn

__all__ = ["label_time_courses"]


@verbose
@fill_doc
def label_time_courses(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    operator: InverseOperator | Beamformer,
    labels: Any,
    *,
    mode: str = "mean_flip",
    method: str = "dSPM",
    lambda2: float = 1 / 9,
    src: mne.SourceSpaces | None = None,
    verbose: Verbose = None,
) -> mne.io.RawArray | mne.EpochsArray:
    """Reconstruct each label's signal without ever holding a source estimate.

    The operator and the labels are folded into one matrix of labels by channels. The
    result is that of MNE's apply-then-extract, and a ``Raw`` need not be loaded.

    Parameters
    ----------
    inst : Raw | Epochs
        The sensor data.
    operator : InverseOperator | Beamformer
        A minimum-norm operator, or LCMV filters with a ``pick_ori``. Free sources on a
        surface give their normal component. In a volume or mixed space, and for vector
        filters, a label's mean vector is taken along its direction of most power.
    labels : list of Label | path-like | tuple
        Surface labels or a volume atlas, as for :func:`mne.extract_label_time_course`.
    mode : str
        ``"mean_flip"`` or ``"mean"``. Volumes and vectors have no normals to flip by,
        and take the mean. Modes that depend on the data cannot be folded.
    method : str
        For an inverse operator: ``"MNE"``, ``"dSPM"``, ``"sLORETA"`` or ``"eLORETA"``.
    lambda2 : float
        For an inverse operator: the regularisation.
    src : SourceSpaces | None
        The source space. Required for a beamformer, as ``forward["src"]``.
    $verbose

    Returns
    -------
    courses : Raw | Epochs
        With a ``misc`` channel for each label, and the input's times, annotations,
        events and metadata.
    """
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be a Raw or Epochs, got {type(inst).__name__}.")
    if mode not in ("mean_flip", "mean"):
        raise ValueError(
            f"mode={mode!r} cannot be folded into a matrix: only the linear modes "
            '"mean_flip" and "mean" can. For others, use mne.extract_label_time_course.'
        )
    channels = _channels(operator, inst.info)
    src = operator.get("src") if src is None else src
    if not isinstance(src, mne.SourceSpaces):
        raise TypeError('A beamformer keeps no source space: pass src=forward["src"].')
    labels, names = name_labels(labels, src)
    check_names(None, names)
    matrix = _fold(inst.info, channels, operator, labels, src, mode, method, lambda2)

    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        inst = inst.copy().load_data()
    rows = np.array([inst.ch_names.index(name) for name in channels])
    readers = open_input(inst, None, None, None).load(rows)
    courses = [np.empty((*matrix.shape[:-1], n_times)) for _, n_times in readers]
    steps = [
        (read, out, part)
        for (read, n_times), out in zip(readers, courses, strict=True)
        for part in split_by_size(n_times, samples_per_read(len(rows)))
    ]
    for read, out, part in progress(steps, len(steps), "Label time courses"):
        product = matrix.reshape(-1, len(rows)) @ read(part.start, part.stop)
        out[..., part] = product.reshape(*matrix.shape[:-1], -1)
    if matrix.ndim == 3:
        clean = courses
        if isinstance(inst, mne.io.BaseRaw):
            clean = [
                courses[0][..., a:b] for a, b in clean_spans(inst, set(channels), True)
            ]
        courses = along_strongest(courses, clean or courses)
    return _like(inst, courses, names, set(channels))


def _channels(operator: Any, info: mne.Info) -> list[str]:
    """Check an operator, and name the channels that it takes."""
    if isinstance(operator, InverseOperator):
        channels = list(operator.ch_names)
    elif not isinstance(operator, Beamformer) or operator["kind"] != "LCMV":
        raise TypeError(
            "operator must be an inverse operator or LCMV filters. DICS filters hold "
            "for one frequency, and cannot be applied to a time series."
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
    bad = sorted(set(channels) & set(info["bads"]))
    if bad:
        warn(
            f"The operator uses channels that are bad in the data: {name_list(bad)}. "
            "Interpolate them, or make it again for these data."
        )
    return channels


def _fold(
    info: mne.Info,
    channels: list[str],
    operator: Any,
    labels: Any,
    src: mne.SourceSpaces,
    mode: str,
    method: str,
    lambda2: float,
) -> Array:
    """Return (labels, channels) or (labels, 3, channels) weights.

    Both of MNE's steps are linear, so their matrix is what they make of the identity.
    """
    identity = np.equal.outer(info.ch_names, channels).astype(float)
    with mne.use_log_level("warning"):
        unit = mne.EvokedArray(identity, info).pick(channels, verbose="error")
        if isinstance(operator, Beamformer):
            estimate = apply_lcmv(unit, operator)
        else:
            free = operator["source_ori"] == FIFF.FIFFV_MNE_FREE_ORI
            orientation = "normal" if src.kind == "surface" else "vector"
            estimate = apply_inverse(
                unit, operator, lambda2, method, orientation if free else None
            )
        has_normals = src.kind != "volume" and estimate.data.ndim == 2
        return np.asarray(
            mne.extract_label_time_course(
                estimate, labels, src, mode if has_normals else "mean"
            )
        )


def _like(inst: Any, courses: list[Array], names: list[str], channels: set[str]) -> Any:
    """Wrap label signals in an object with the input's timing."""
    kept = {key: inst.info[key] for key in ("highpass", "lowpass", "meas_date")}
    info = mne.Info({**mne.create_info(names, inst.info["sfreq"], "misc"), **kept})
    notes = inst.annotations
    if notes is not None:
        # A note on a channel that the operator takes concerns every label.
        notes = notes[
            [
                n
                for n, own in enumerate(notes.ch_names)
                if not own or channels & set(own)
            ]
        ]
        for number in range(len(notes)):
            notes.ch_names[number] = ()
    if isinstance(inst, mne.io.BaseRaw):
        raw = mne.io.RawArray(courses[0], info, inst.first_samp, verbose="error")
        if notes.orig_time is None:  # attaching adds the first time again
            notes.onset -= inst.first_time
        return raw.set_annotations(notes, emit_warning=False)
    epochs = mne.EpochsArray(
        np.array(courses),
        info,
        inst.events,
        inst.tmin,
        inst.event_id,
        on_missing="ignore",
        metadata=inst.metadata,
        selection=inst.selection,
        drop_log=inst.drop_log,
        # Events count in samples from before any decimation.
        raw_sfreq=getattr(inst, "_raw_sfreq", None),
        verbose="error",
    )
    return epochs.set_annotations(notes)
