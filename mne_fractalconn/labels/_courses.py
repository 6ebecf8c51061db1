"""Label time courses: find the matrix, and stream the data through it."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
from mne.beamformer import Beamformer
from mne.minimum_norm import InverseOperator
from mne.utils import verbose

from .._cleaning import log_cleaning
from .._results import forward_members, warn_of_empty_labels
from .._scan import Setup
from .._signals import (
    Facts,
    LabelFilters,
    Signals,
    along_strongest,
    between_gaps,
    check_names,
    find_gaps,
    join_runs,
    loaded,
    name_labels,
    open_input,
    pick_rows,
    samples_per_read,
)
from .._typing import Array, Clean, Verbose
from .._utils import (
    FAULTS,
    check_clean,
    check_filter_bands,
    check_memory,
    check_positive,
    fill_doc,
    name_list,
    progress,
    refuse_idle,
)
from ._filters import fit_filters, mark_of
from ._operators import fold, operator_channels
from ._resolution import membership, resolution_of
from ._sensors import cleaned_sensors
from ._wrapping import like


@verbose
@fill_doc
def label_time_courses(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    operator: mne.Forward | InverseOperator | Beamformer,
    labels: Any,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    fit_to: Any = None,
    noise_cov: mne.Covariance | None = None,
    reg: float | None = None,
    mode: str | None = None,
    method: str | None = None,
    lambda2: float | None = None,
    src: mne.SourceSpaces | None = None,
    forward: mne.Forward | None = None,
    return_resolution: bool = False,
    keep: Any = None,
    clean: Clean = True,
    verbose: Verbose = None,
) -> Any:
    """Reconstruct each label's signal without ever holding a source estimate.

    With a ``Forward`` and a band, each label gets a filter that is fitted to the
    data in that band. With one of MNE's operators, the result is that of MNE's
    apply-then-extract on the cleaned data. Either way it is one matrix of labels by
    channels, so a ``Raw`` need not be loaded.

    Parameters
    ----------
    inst : Raw | list of Raw | Epochs
        The sensor data.
    operator : Forward | InverseOperator | Beamformer
        A forward model to fit filters with, a minimum-norm operator, or LCMV filters
        with a ``pick_ori``. See :doc:`/reference/labels` for what each gives.
    labels : list of Label | path-like | tuple
        Surface labels or a volume atlas, as for :func:`mne.extract_label_time_course`.
    fmin, fmax : float | None
        For a ``Forward``: the band in Hz that you will analyse. The signals are not
        filtered to it.
    fit_to : Raw | Epochs | list | None
        For a ``Forward`` or ``"pca_flip"``: the recordings that set the filters, by
        default ``inst``. Pass all the conditions that you will compare.
    noise_cov : Covariance | None
        For a ``Forward``: the noise covariance that whitens the sensors. Seldom needed.
    reg : float | None
        For a ``Forward``: the white noise that is added to the band's covariance, as a
        share of its mean eigenvalue. It is 0.02 by default, and is raised if the band
        has few independent samples.
    mode : str | None
        For MNE's operators: ``"mean_flip"`` (the default), ``"mean"`` or
        ``"pca_flip"``. The last takes one component for all epochs, and leaves bad
        spans out of its fit.
    method : str | None
        For an inverse operator: ``"dSPM"`` (the default), ``"MNE"``, ``"sLORETA"`` or
        ``"eLORETA"``.
    lambda2 : float | None
        For an inverse operator: the regularisation, by default 1 / 9.
    src : SourceSpaces | None
        The source space. Required for a beamformer, as ``forward["src"]``.
    forward : Forward | None
        For the resolution of a beamformer, which keeps no forward model. It also
        serves as ``src``.
    return_resolution : bool
        Whether to return how well each label is resolved too.
    keep : str | list | None
        Channels to pass on unchanged after the labels, such as an EMG or a stimulus.
        They are chosen as by MNE's ``picks``.
    $clean
    $verbose

    Returns
    -------
    courses : Raw | Epochs
        With a ``misc`` channel for each label, and the input's times, annotations,
        events and metadata. MNE skips such channels unless told, so pass
        ``picks="all"`` to ``filter``, ``compute_psd``, ``apply_hilbert`` and
        ``average``. See :ref:`label-courses-in-mne`.
    resolution : pandas.DataFrame
        Only with ``return_resolution``: a row for each label. Its ``own_share`` is the
        part of its estimate's power that comes from its own sources, if all sources
        are alike. It is ``poor`` below 0.1, and an edge of it can then be missed or
        belong to a neighbour. On a surface the log names those labels in any case, and
        the shares go on into the results' tables and maps.

    Examples
    --------
    >>> import mne
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", "ico2")
    >>> epochs, _ = fc.simulation.simulate_networks(forward, seed=0)
    >>> labels = fc.simulation.make_template_labels(4)
    >>> fc.label_time_courses(epochs, forward, labels, fmin=8, fmax=13).ch_names
    ['patch01-lh', 'patch02-lh', 'patch01-rh', 'patch02-rh']
    """
    inst = loaded(join_runs(inst, one_head=True))
    recordings = _recordings(inst, fit_to)
    if mode not in (None, "mean_flip", "mean", "pca_flip"):
        raise ValueError(
            f'mode={mode!r} cannot be folded into a matrix: only "mean_flip", "mean" '
            'and "pca_flip" can. For others, use mne.extract_label_time_course.'
        )
    kept = []
    if keep is not None and np.size(keep):
        kept = [inst.ch_names[row] for row in pick_rows(keep, inst.ch_names, inst.info)]
    filters, weights, band, checks = None, None, None, set[str]()
    faults = check_clean(clean)
    if not isinstance(operator, InverseOperator):
        refuse_idle(
            "without an inverse operator, since other filters are made without them",
            method=method is not None,
            lambda2=lambda2 is not None,
        )
    if isinstance(operator, mne.Forward):
        if fmin is None or fmax is None:
            raise ValueError(
                "Name the band: filters from a Forward are fitted to it, and need both "
                "fmin and fmax. Or pass an inverse operator."
            )
        if np.ndim(np.asarray(fmin)) or np.ndim(np.asarray(fmax)):
            raise ValueError("Filters are fitted to one band. Call once for each.")
        (band,) = check_filter_bands(fmin, fmax, inst.info["sfreq"])
        refuse_idle(
            "with a Forward, whose labels each give their first component",
            mode=mode is not None,
            src=src is not None and src is not operator["src"],
            forward=forward is not None and forward is not operator,
        )
        model, src = operator, operator["src"]
        members = forward_members(labels, operator)
        reg = 0.02 if reg is None else reg
        loading = 0.0 if reg == 0 else check_positive("reg", reg)
        matrix, channels, mark, fitted = fit_filters(
            recordings,
            operator,
            list(members.values()),
            band,
            noise_cov,
            loading,
            faults,
        )
        both = zip(recordings, fitted, strict=True)
        checks.update(*(x.fired for one, x in both if one is inst))
        names, filters = list(members), LabelFilters(*band, mark)
        weights = np.array(
            [np.isin(range(model["nsource"]), x) for x in members.values()]
        )
    else:
        if any(
            x is not None
            for x in (fmin, fmax, noise_cov, None if mode == "pca_flip" else fit_to)
        ):
            raise ValueError(
                "fmin, fmax, fit_to and noise_cov fit filters to the data, and this "
                "operator has its own. Pass the Forward as the operator, or leave "
                "them out."
            )
        model = operator if isinstance(operator, InverseOperator) else forward
        refuse_idle("with this operator, which has its own", reg=reg is not None)
        channels = operator_channels(operator, model, inst.info)
        if return_resolution and not isinstance(model, InverseOperator | mne.Forward):
            raise TypeError("A beamformer's resolution needs its model: pass forward.")
        src = (model or operator).get("src") if src is None else src
        if not isinstance(src, mne.SourceSpaces):
            raise TypeError(
                'A beamformer keeps no source space: pass src=forward["src"].'
            )
        labels, names = name_labels(labels, src)
        check_names(None, names)
        matrix = fold(
            inst.info,
            channels,
            operator,
            labels,
            src,
            mode or "mean_flip",
            method or "dSPM",
            1 / 9 if lambda2 is None else lambda2,
            recordings,
            faults,
        )
        if mode == "pca_flip" or isinstance(operator, Beamformer):  # fitted to data
            filters = LabelFilters(0, np.inf, mark_of(matrix))
    warn_of_empty_labels(
        [x for x, row in zip(names, matrix, strict=True) if not row.any()]
    )
    # A volume's atlas takes long to look up, so there it is done only on request.
    on_surface = src.kind == "surface"
    shares = {}
    if return_resolution or (model is not None and on_surface):
        weights = membership(labels, src) if weights is None else weights
        resolution = resolution_of(names, matrix, channels, model, weights, on_surface)
        shares = resolution["own_share"].dropna().round(3).to_dict()
    if clash := sorted(set(names) & set(kept)):
        raise ValueError(
            f"keep has channels named like labels: {name_list(clash)}. Rename them."
        )
    sensors = cleaned_sensors(inst, channels, faults, band) if faults else None
    facts = replace(
        Facts.of(inst),
        filters=filters,
        are_sources=True,
        kept=tuple(kept),
        own_shares=tuple(shares.items()),
        checks=tuple(sorted(checks)),
        cleaned=tuple(sorted(sensors.removed if sensors else ())),
        not_cleaned=tuple(sorted(set(FAULTS) - faults)),
    )
    result = like(
        inst, _apply(inst, matrix, channels, sensors), names, set(channels), facts
    )
    return (result, resolution) if return_resolution else result


def _recordings(inst: Any, fit_to: Any) -> list[Any]:
    """Return the recordings to fit to, which must be set up like ``inst``."""
    given = inst if fit_to is None else fit_to
    recordings = list(given) if isinstance(given, list | tuple) else [given]
    for name, own in (("inst", [inst]), ("Each of fit_to", recordings or [None])):
        for one in own:
            if not isinstance(one, mne.io.BaseRaw | mne.BaseEpochs):
                raise TypeError(
                    f"{name} must be a Raw or Epochs, got {type(one).__name__}."
                )
    for one in recordings if fit_to is not None else ():
        Setup.of(inst.info).check(one, "recordings of fit_to")
    return list(map(loaded, recordings))


def _apply(
    inst: Any, matrix: Array, channels: list[str], sensors: Signals | None
) -> list[Array]:
    """Return each epoch's label signals. Bad spans are not cleaned."""
    rows = np.array([inst.ch_names.index(name) for name in channels])
    readers = open_input(inst).load(rows)
    size = 8 * matrix[..., 0].size * sum(n_times for _, n_times in readers)
    check_memory(working=2 * size + 16 * len(rows) * samples_per_read(len(rows)))
    courses = [np.empty((*matrix.shape[:-1], n_times)) for _, n_times in readers]
    stretches = []
    by_epoch = [[] for _ in readers] if sensors is None else sensors.by_epoch()
    for (read, n_times), out, own in zip(readers, courses, by_epoch, strict=True):
        spans = [(s.start, s.start + s.n_times) for s in own]
        stretches += [
            (s.source, out, *span) for s, span in zip(own, spans, strict=True)
        ]
        stretches += [(read, out, *span) for span in between_gaps(spans, n_times)]
    size = samples_per_read(len(rows))
    steps = [
        (read, out, first, min(first + size, stop))
        for read, out, start, stop in stretches
        for first in range(start, stop, size)
    ]
    if sensors is not None:
        log_cleaning(sensors)
    for read, out, start, stop in progress(steps, len(steps), "Label time courses"):
        product = matrix.reshape(-1, len(rows)) @ read(start, stop)
        out[..., start:stop] = product.reshape(*matrix.shape[:-1], -1)
    if matrix.ndim == 3:
        clean = courses
        if isinstance(inst, mne.io.BaseRaw):
            joins, bad = find_gaps(inst, set(channels), True)
            spans = between_gaps(joins + bad, inst.n_times)
            clean = [courses[0][..., start:stop] for start, stop in spans]
        courses = along_strongest(courses, clean or courses)
    return courses
