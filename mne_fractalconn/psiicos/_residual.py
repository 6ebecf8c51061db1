"""Residual coherence: the coupling of labels that uncoupled sources cannot explain."""

from typing import Any

import mne
import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._cleaning import EYES_BELOW, eye_patterns
from .._results import pack_spectral
from .._scan import (
    PARTS,
    LeadField,
    Request,
    Stretches,
    label_positions,
    observe,
    source_attrs,
    sources_by_label,
)
from .._signals import Edges, Times, join_runs
from .._typing import Array, Band, Blocks, Clean, Verbose
from .._utils import (
    Progress,
    check_filter_bands,
    check_memory,
    check_option,
    count_threads,
    fill_doc,
    points_to_compat,
    warn,
)
from ._psiicos import make_factory, within_rank
from ._residual_model import N_STEPS, Head

# With 32 electrodes, three in ten real recordings give 0 at every edge.
_FEWEST_SENSORS = 40


@points_to_compat
@verbose
@fill_doc
def residual_coherence(
    data: Any,
    forward: mne.Forward,
    labels: Any,
    *,
    fmin: Band,
    fmax: Band,
    mode: str = "hilbert",
    part: str = "full",
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    clean: Clean = True,
    subtract_evoked: bool = True,
    noise_cov: mne.Covariance | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Measure the coupling of each two labels at any lag, for a study of a group.

    Uncoupled sources of any power are fitted to the cross-spectrum, and the result is
    the coherence of what that fit leaves over. So a source that only grows or fades
    hardly changes it, and zero-lag coupling does. **The method is experimental**: it is
    this package's own, and is not published. See :ref:`psiicos-groups`.

    Parameters
    ----------
    data : Epochs | Raw | list of Raw
        The sensor data, with 10 epochs or more. A ``Raw`` is cut into stretches of 4 to
        10 filter lengths. Directions that ICA or an interpolation has removed are
        removed from the forward model too. Keep an EOG or the frequencies below 3 Hz,
        from which the patterns of eye movements are learnt.
    forward : mne.Forward
        The forward model. Prefer free orientations on a coarse grid.
    labels : list of Label | path-like | tuple | dict
        Surface labels, a volume atlas, or a dict from names to source numbers. The
        volumes of a mixed space join surface labels.
    $bands
    mode : str
        ``"hilbert"``, ``"fourier"`` or ``"multitaper"``, as in
        :func:`psiicos_connectivity`.
    $part
    $times
    $blocks
    $clean
    $subtract_evoked
    noise_cov : Covariance | None
        The noise covariance, which whitens the sensors. By default, MNE's ad hoc one.
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity
        A full matrix of the labels, with values from 0 to 1. Most are 0.
        ``con.attrs["label_power"]`` holds each label's fitted power by band, in
        (A m)² / Hz. The tests of a group compare the attributes ``noise_level`` and
        ``data_rank`` between their sides.

    See Also
    --------
    stats.paired_test, stats.psiicos_significance

    Notes
    -----
    A coupled pair that only grows stands out more from the background, which raises its
    value. So look at the power beside it. Test with ``correction="max"``.

    References
    ----------
    The fit is after :cite:t:`wipf2010`.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", "ico2")
    >>> epochs, _ = fc.simulation.simulate_networks(forward, seed=0)
    >>> labels = fc.simulation.make_template_labels(8)
    >>> con = fc.residual_coherence(epochs, forward, labels, fmin=8, fmax=12)
    >>> con.get_data("dense").shape
    (8, 8, 1)
    """
    check_option("part", part, PARTS)
    check_option("mode", mode, ("hilbert", "fourier", "multitaper"))
    data, n_threads = join_runs(data, one_head=True), count_threads(n_jobs)
    if not isinstance(data, mne.BaseEpochs | mne.io.BaseRaw):
        raise TypeError(
            "Each epoch is weighed on its own, so data must be Epochs or a Raw, got "
            f"{type(data).__name__}. Pass the recording behind it."
        )
    bands = check_filter_bands(fmin, fmax, data.info["sfreq"])
    times = Times(tmin, tmax, blocks, reject_by_annotation)
    request = Request(fmin, fmax, None, mode, subtract_evoked, times, clean)
    complete = make_factory(data.info, forward, noise_cov, whiten=False)
    factory = within_rank(complete, data, None)
    lead_field = factory.lead_field
    members = sources_by_label(labels, lead_field)
    if len(members) < 2:
        raise ValueError("Coupling needs two labels or more, got one.")
    check_memory(len(members) ** 2, 4 * len(bands))

    stretches = Stretches(bands, "Residual coherence")
    observed = [x.data for x in observe(data, lead_field, request, None, stretches)]
    _warn_of_few_sensors(lead_field)
    eyes = _eyes_of(data, lead_field, is_cleaned=factory is not complete)
    head = Head(lead_field, factory.dipoles, list(members.values()), eyes)
    with Progress(N_STEPS * len(bands), "Residual coherence") as bar:
        found = [head.measure(band, part, n_threads, bar) for band in observed]
    matrices, powers, noise = (np.stack(x, axis=-1) for x in zip(*found, strict=True))

    seeds, targets = np.tril_indices(len(members), -1)
    attrs = source_attrs(lead_field, observed) | {
        "positions": label_positions(members, lead_field),
        "n_epochs_used": stretches.n_epochs[0],
        "label_power": powers,
        "noise_level": noise.tolist(),
        "data_rank": min(lead_field.rank, len(lead_field.whitener)),
        "n_eye_patterns": len(eyes),
        "part": part,
    }
    edges = Edges(seeds, targets, list(members), None)
    freqs = [band.freq for band in observed]
    return pack_spectral(
        matrices[seeds, targets], edges, freqs, "residual_coherence", **attrs
    )


def _warn_of_few_sensors(lead_field: LeadField) -> None:
    if (count := len(lead_field.channels)) < _FEWEST_SENSORS:
        warn(
            f"Residual coherence needs {_FEWEST_SENSORS} good sensors or more, and "
            f"these data have {count}. Uncoupled sources explain nearly any "
            "cross-spectrum of so few, so a value of 0 says nothing. Use a denser "
            "recording, or wavelet_connectivity for lagged coupling."
        )


def _eyes_of(data: Any, lead_field: LeadField, is_cleaned: bool) -> Array:
    """Return the eyes' patterns on the virtual sensors, or warn that nobody knows."""
    patterns = eye_patterns(data, lead_field.channels)
    if patterns is not None:
        return np.asarray(patterns @ lead_field.to_virtual.T)
    if not (is_cleaned or any("EOG" in x["desc"] for x in data.info["projs"])):
        warn(
            "Eye movements look like coupling of the frontal labels, and these data "
            f"cannot show them: that takes an EOG, or frequencies below {EYES_BELOW:g} "
            "Hz and the sensors' positions. Keep those, or remove the eyes by ICA."
        )
    return np.empty((0, len(lead_field.to_virtual)))
