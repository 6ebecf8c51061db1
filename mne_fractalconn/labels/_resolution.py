"""How much of a label's estimate comes from the label itself."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.minimum_norm import InverseOperator
from mne.utils import logger

from .._results import POOR_SHARE, label_members
from .._signals import space_names
from .._typing import Array
from .._utils import name_list, quietly, split_by_size


def resolution_of(names: list[str], *arguments: Any) -> pd.DataFrame:
    """Make the table of own shares, and log the labels that are poorly resolved."""
    shares = _own_shares(*arguments)
    pairs = zip(names, shares, strict=True)
    if poor := [f"{name} ({x:.0%})" for name, x in pairs if x < POOR_SHARE]:
        logger.info(
            f"{len(poor)} of {len(names)} labels are poorly resolved, with less "
            f"than {POOR_SHARE:.0%} of their estimate their own: {', '.join(poor)}"
        )
    columns = {"own_share": shares, "poor": ~(shares >= POOR_SHARE)}
    return pd.DataFrame(columns, pd.Index(names, name="name"))


@quietly()
def _own_shares(
    matrix: Array,
    channels: list[str],
    model: InverseOperator | mne.Forward,
    weights: Array,
    along_normals: bool,
) -> Array:
    """Tell each label's share of its estimate's power, if all sources are alike.

    ``matrix`` holds the (labels, channels) or (labels, 3, channels) filters, and
    ``weights`` how far each source counts in each label.
    """
    gain = _gain(model, channels, along_normals)
    heard = np.tensordot(matrix.reshape(len(matrix), -1, len(channels)), gain, 1)
    power = np.square(heard).sum(axis=(1, 3))  # (labels, sources)
    with np.errstate(invalid="ignore"):
        return np.asarray((power * weights).sum(axis=1) / power.sum(axis=1))


def _gain(model: Any, channels: list[str], along_normals: bool) -> Array:
    """Return the (channels, sources, orientations) lead field."""
    if isinstance(model, mne.Forward):
        if missing := sorted(set(channels) - set(model.ch_names)):
            raise ValueError(
                f"forward lacks {name_list(missing)}. Pass the operator's own."
            )
        gain = model["sol"]["data"][[model.ch_names.index(name) for name in channels]]
        gain = gain.reshape(len(channels), model["nsource"], -1)
        if along_normals:
            return np.einsum("cso,so->cs", gain, normals_of(model))[..., None]
        return np.asarray(gain)
    # The operator holds the singular vectors of the whitened and weighted lead field.
    colorer = np.linalg.pinv(
        mne.cov.compute_whitener(model["noise_cov"], pca="white")[0]
    )
    weights = model["source_cov"]["data"] ** (
        1 if model["eigen_leads_weighted"] else 0.5
    )
    leads = model["eigen_leads"]["data"] / np.where(weights, weights, np.inf)[:, None]
    leads = leads.reshape(model["nsource"], -1, leads.shape[1])
    fields = colorer @ model["eigen_fields"]["data"].T * model["sing"]
    return np.tensordot(fields, leads[:, -1:] if along_normals else leads, (1, 2))


@quietly()
def membership(labels: Any, src: mne.SourceSpaces) -> Array:
    """Return how far each source counts in each label, from 0 to 1."""
    vertices = [space["vertno"] for space in src]
    n_sources = sum(map(len, vertices))
    if src.kind == "surface":
        members = label_members(labels, space_names(src), {})
        return np.array(
            [np.isin(np.arange(n_sources), own) for own in members.values()]
        )
    kind = mne.MixedSourceEstimate if src.kind == "mixed" else mne.VolSourceEstimate
    units = (
        kind(np.eye(n_sources, part.stop - part.start, -part.start), vertices, 0, 1)
        for part in split_by_size(n_sources, 2**24 // n_sources)
    )
    weights = np.hstack(
        mne.extract_label_time_course(list(units), labels, src, "mean", "ignore")
    )
    return np.asarray(weights / np.maximum(weights.max(axis=1, keepdims=True), 1e-300))


def normals_of(forward: mne.Forward) -> Array:
    """Return each source's normal in its own orientations. A volume's points up."""
    own = forward["source_nn"].reshape(forward["nsource"], -1, 3)
    normals = np.concatenate([space["nn"][space["vertno"]] for space in forward["src"]])
    return np.asarray(np.einsum("sod,sd->so", own, normals))
