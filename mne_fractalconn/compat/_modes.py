"""A call in mne-connectivity's terms, answered by this package's estimators."""

from dataclasses import replace
from itertools import zip_longest
from types import SimpleNamespace as Call
from typing import Any

import mne
import numpy as np

from .. import wavelet
from .._cleaning import clean_channels
from .._results import pack_as_mne_connectivity
from .._signals import Edges, Nodes, Rows, Signals, Times, read_signals
from .._typing import Array
from .._utils import check_bands, check_count, count_threads, name_list
from ._frequencies import (
    Plan,
    fourier_freqs,
    in_bands,
    plan_cycles,
    plan_epochs,
    plan_slope,
    plan_time,
    width_of,
)

WAVELETS = {"slepian": "slepian", "dtcwt": "qshift_b"}
_SPECTRA = mne.time_frequency.EpochsSpectrum, mne.time_frequency.EpochsTFR
# Each method's values, their frequencies, and each method's attributes.
Found = tuple[dict[str, Array], list[float], dict[str, dict[str, Any]]]


def epochs(call: Call) -> Any:
    """Answer ``spectral_connectivity_epochs``."""
    methods, fdecim = _methods(call), check_count("fdecim", call.fdecim)
    signals = _read(call, call.names, call.tmin, call.tmax, wavelet.uses_lags(methods))
    if call.cwt_freqs is not None:
        values, freqs, attrs = _over_time(call, signals, methods, fdecim)
    elif call.mode == "slepian" and not (call.faverage and call.mt_bandwidth is None):
        values, freqs, attrs = _spectrum(call, signals, methods, fdecim)
    else:
        plan = plan_epochs(call, signals, fdecim)
        found, freqs, attrs = _indices(call, signals, methods, plan, True)
        values = {name: own[0] for name, own in found.items()}
    times = signals.first_time + np.arange(*signals.span) / signals.sfreq
    for own in attrs.values():
        own["freqs_used"] = [*own["bands"]] if call.faverage else np.array(freqs)
        own["times_used"] = times
    return _pack(call, signals, values, freqs, attrs)


def time(call: Call) -> Any:
    """Answer ``spectral_connectivity_time``."""
    methods, fdecim = _methods(call), check_count("fdecim", call.fdecim)
    if call.freqs is None:
        raise TypeError("Pass freqs, the frequencies in Hz.")
    signals = _read(call, None, *_inside_padding(call), wavelet.uses_lags(methods))
    plan = plan_time(call, signals, wavelet.fewest_coefs(methods), fdecim)
    values, freqs, attrs = _indices(call, signals, methods, plan, False)
    if call.average:
        values = {name: own.mean(axis=0) for name, own in values.items()}
    return _pack(call, signals, values, freqs, attrs)


def slope(call: Call) -> Any:
    """Answer ``phase_slope_index``."""
    signals = _read(call, call.names, call.tmin, call.tmax, True)
    if call.cwt_freqs is not None:
        return _slope_over_time(call, signals)
    plan, n_threads = plan_slope(call, signals), count_threads(call.n_jobs)
    scales, values, attrs = wavelet.slopes_of(
        signals, _transform(call, plan), plan.request, False, True, n_threads
    )
    order = np.argsort(np.argsort(plan.freqs or (), kind="stable"))
    attrs = _reordered(attrs, order)
    # A file takes only rows of one length, so NaN fills the shorter ones.
    centres = [map(scales.centre, scales.bands[number][::-1]) for number in order]
    attrs["freqs_computed"] = np.transpose([*zip_longest(*centres, fillvalue=np.nan)])
    name = "phase-slope-index"
    return _pack(call, signals, {name: values[0][:, order]}, plan.freqs, {name: attrs})


def _methods(call: Call) -> list[str]:
    """Return the names of the indices, and refuse those that the wavelets lack."""
    given = call.method if isinstance(call.method, list | tuple) else [call.method]
    for name in given:
        if not isinstance(name, str) or name not in wavelet.INDICES:
            raise ValueError(
                f"mode={call.mode!r} does not have the method {name!r}. It has "
                f"{name_list(wavelet.INDICES)}. For the other methods of "
                'mne-connectivity, pass mode="multitaper".'
            )
    return wavelet.check_methods(given)


def _transform(call: Call, plan: Plan) -> wavelet.Wavelet:
    return wavelet.choose_wavelet(WAVELETS[call.mode], plan.request)


def _inside_padding(call: Call) -> tuple[float | None, float | None]:
    """Return the first and the last time that ``padding`` leaves."""
    if not call.padding:
        return None, None
    if isinstance(call.data, mne.BaseEpochs):
        times = call.data.times
    elif call.sfreq is None:  # which reading will tell
        return None, None
    else:
        times = np.arange(np.shape(call.data)[-1]) / call.sfreq
    if not 0 < 2 * call.padding < np.ptp(times):
        raise ValueError(
            f"padding must lie between 0 and half of the epochs' {np.ptp(times):g} s, "
            f"got {call.padding}."
        )
    return times[0] + call.padding, times[-1] - call.padding


def _read(
    call: Call, names: Any, tmin: float | None, tmax: float | None, uses_lags: bool
) -> Signals:
    """Read the nodes that mne-connectivity would: all good channels of any type."""
    if isinstance(call.data, _SPECTRA):
        has_times = isinstance(call.data, mne.time_frequency.BaseTFR)
        raise TypeError(
            f"mode={call.mode!r} needs the samples, and data is an "
            f"{type(call.data).__name__}. Pass the Epochs, or "
            f'mode="{"cwt_morlet" if has_times else "multitaper"}", which takes these.'
        )
    sfreq, picks = call.sfreq, None
    if isinstance(call.data, mne.BaseEpochs | mne.io.BaseRaw):
        names = sfreq = None  # mne-connectivity takes the object's own
        bads = set(call.data.info["bads"])
        if call.indices is None:
            picks = Rows(n for n, x in enumerate(call.data.ch_names) if x not in bads)
    signals = read_signals(
        call.data,
        Nodes(names, sfreq, picks, indices=call.indices),
        Times(tmin, tmax, reject_by_annotation=call.reject_by_annotation),
        clean=call.clean,
        uses_lags=uses_lags,
        pauses=True,
        lenient=True,
        n_threads=count_threads(call.n_jobs),
    )
    signals = clean_channels(signals, _slowest(call))
    return replace(signals, could_bridge=False)  # these functions have no such keyword


def _slowest(call: Call) -> float:
    """Return the lowest frequency that a call names, or 0."""
    lowest = 0.0 if call.fmin is None else min(check_bands(call.fmin, call.fmin))[0]
    if (freqs := getattr(call, "freqs", getattr(call, "cwt_freqs", None))) is None:
        return lowest
    return max(lowest, min(wavelet.Request(freqs=freqs).centres()))


def _spectrum(call: Call, signals: Signals, methods: list[str], fdecim: int) -> Found:
    """Find (edges, freqs) values at the Fourier frequencies, or their band's mean."""
    freqs, bands = fourier_freqs(call, signals, fdecim)
    values, attrs = wavelet.indices_at_bins(
        signals, methods, freqs, width_of(call), count_threads(call.n_jobs)
    )
    if call.faverage:
        groups = list(map(np.flatnonzero, in_bands(freqs, bands)))
        values = {
            name: np.transpose([x[:, own].mean(axis=1) for own in groups])
            for name, x in values.items()
        }
        passed = attrs["passbands"]
        attrs = _reordered(attrs, np.array([own[0] for own in groups])) | {
            "bands": [freqs[own[[0, -1]]].tolist() for own in groups],
            "passbands": [[passed[own[0]][0], passed[own[-1]][1]] for own in groups],
            "n_steps": list(map(len, groups)),
        }
        freqs = np.array([freqs[own].mean() for own in groups])
    return values, freqs.tolist(), {name: dict(attrs) for name in methods}


def _at_samples(
    call: Call, signals: Signals, methods: list[str], fdecim: int
) -> tuple[dict[str, Array], Array, Array, dict[str, Any]]:
    """Find (edges, freqs, times) values at ``cwt_freqs``, and the bands' edges."""
    freqs, cycles, bands = plan_cycles(call, signals, fdecim)
    transform = wavelet.choose_wavelet(WAVELETS[call.mode], wavelet.Request())
    values, attrs = wavelet.indices_at_samples(
        signals, methods, transform, freqs, cycles, count_threads(call.n_jobs)
    )
    attrs["times"] = signals.first_time + np.arange(*signals.span) / signals.sfreq
    return values, freqs, bands, attrs


def _of_bands(
    attrs: dict[str, Any], freqs: Array, groups: list[Array]
) -> dict[str, Any]:
    """Describe bands that are each made of some frequencies."""
    reach = [max(attrs["reach"][n] for n in own) for own in groups]
    attrs = _reordered(attrs, np.array([own[0] for own in groups]))
    attrs = {k: x for k, x in attrs.items() if k not in ("passbands", "octaves")}
    bands = [[freqs[own].min(), freqs[own].max()] for own in groups]
    return attrs | {"bands": bands, "reach": reach}


def _over_time(call: Call, signals: Signals, methods: list[str], fdecim: int) -> Found:
    """Answer a call with ``cwt_freqs``, at those or as each band's mean of them."""
    values, freqs, bands, attrs = _at_samples(call, signals, methods, fdecim)
    if call.faverage:
        groups = list(map(np.flatnonzero, in_bands(freqs, bands)))
        values = {
            name: np.stack([x[:, own].mean(axis=1) for own in groups], 1)
            for name, x in values.items()
        }
        attrs = _of_bands(attrs, freqs, groups)
        freqs = np.array([freqs[own].mean() for own in groups])
    return values, freqs.tolist(), {name: dict(attrs) for name in methods}


def _slope_over_time(call: Call, signals: Signals) -> Any:
    """Sum the turns of the coherency between neighbouring ``cwt_freqs``.

    That is equation 3 of Nolte et al. (2008), at each time.
    """
    fdecim = check_count("fdecim", call.fdecim)
    values, freqs, bands, attrs = _at_samples(call, signals, ["cohy"], fdecim)
    # As in mne-connectivity, a frequency at a band's edge does not count.
    groups = [np.flatnonzero((freqs > low) & (freqs < high)) for low, high in bands]
    if min(map(len, groups)) < 2:
        raise ValueError(
            "A slope needs two cwt_freqs between the edges of each band. Pass more."
        )
    cohy, name = values["cohy"], "phase-slope-index"
    slopes = [
        (cohy[:, x[:-1]].conj() * cohy[:, x[1:]]).imag.sum(axis=1) for x in groups
    ]
    centres = [freqs[own].mean() for own in groups]
    attrs = _of_bands(attrs, freqs, groups)
    return _pack(call, signals, {name: np.stack(slopes, 1)}, centres, {name: attrs})


def _indices(
    call: Call, signals: Signals, methods: list[str], plan: Plan, pooled: bool
) -> Found:
    """Find (results, edges, freqs) values in bands."""
    transform, n_threads = _transform(call, plan), count_threads(call.n_jobs)
    table = wavelet.indices_of(
        signals, methods, transform, plan.request, plan.by_band, pooled, n_threads
    )
    # The estimator sorts its bands, and mne-connectivity keeps the caller's order.
    own = table.scales.freqs(plan.by_band)
    order = np.argsort(table.scales.order) if plan.by_band else np.arange(len(own))
    order = order[:: plan.one_in]
    values = {name: x[..., order] for name, x in table.summaries(plan.by_band).items()}
    attrs = {
        name: _reordered(table.attrs(name, plan.by_band), order) | transform.attrs
        for name in methods
    }
    return values, own[order].tolist() if plan.freqs is None else plan.freqs, attrs


def _reordered(attrs: dict[str, Any], order: Array) -> dict[str, Any]:
    """Put in order the attributes that have an entry for each frequency."""
    return {
        key: [value[number] for number in order] if isinstance(value, list) else value
        for key, value in attrs.items()
    }


def _pack(
    call: Call,
    signals: Signals,
    values: dict[str, Array],
    freqs: Any,
    attrs: dict[str, dict[str, Any]],
) -> Any:
    """Make a container for each method. A list of one gives no list, as theirs does."""
    edges = signals.edges
    if edges.indices is None and signals.recording is not None:
        # Bad channels keep their rows, which hold zeros.
        edges = Edges(
            signals.rows[edges.seeds],
            signals.rows[edges.targets],
            signals.recording.ch_names,
            None,
        )
    each = any(x.ndim == 3 and "times" not in attrs[k] for k, x in values.items())
    shared = signals.trial_attrs() if each else signals.epoch_attrs
    shared = shared | {"n_epochs_used": signals.n_epochs}
    cons = [
        pack_as_mne_connectivity(own, edges, freqs, name, **attrs[name] | shared)
        for name, own in values.items()
    ]
    return cons[0] if len(cons) == 1 else cons
