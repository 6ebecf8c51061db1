"""The three functions, each with the arguments of its namesake in mne-connectivity."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import mne
import mne_connectivity
import numpy as np

from .._typing import Band, Clean, Indices, Names, Verbose
from .._utils import fill_doc, rewording
from . import _modes

# Advice names the arguments as these functions do.
_THEIR_WORDS = {
    'fmin, fmax and wavelet="slepian" to wavelet_connectivity': 'mode="slepian"',
    'wavelet="slepian"': 'mode="slepian"',
    ", which the command does with --blinks auto": "",
    "bandwidth=": "mt_bandwidth=",
    "no bandwidth": "no mt_bandwidth",
}
_OUR_KEYWORDS = ("clean", "reject_by_annotation")


def _run(theirs: Callable[..., Any], ours: Callable[..., Any], given: Any) -> Any:
    """Pass the arguments on to whoever has the mode."""
    if not (isinstance(given["mode"], str) and given["mode"] in _modes.WAVELETS):
        return theirs(**{k: v for k, v in given.items() if k not in _OUR_KEYWORDS})
    verbose = given["verbose"]
    level = nullcontext() if verbose is None else mne.use_log_level(verbose)
    with level, rewording(_THEIR_WORDS):
        return ours(_modes.Call(**given))


@fill_doc
def spectral_connectivity_epochs(
    data: Any,
    names: Names = None,
    method: Any = "coh",
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    mode: str = "multitaper",
    fmin: Band = None,
    fmax: Band = np.inf,
    fdecim: int = 1,
    faverage: bool = False,
    tmin: float | None = None,
    tmax: float | None = None,
    mt_bandwidth: float | None = None,
    mt_adaptive: bool = False,
    mt_low_bias: bool = True,
    cwt_freqs: Any = None,
    cwt_n_cycles: Any = 7,
    gc_n_lags: int = 40,
    rank: Any = None,
    n_components: int | None = 1,
    block_size: int = 1000,
    n_jobs: int | None = 1,
    verbose: Verbose = None,
    clean: Clean = True,
    reject_by_annotation: bool = True,
) -> Any:
    """Compute connectivity over epochs, as mne-connectivity does or by wavelets.

    With one of mne-connectivity's own modes, this calls
    :func:`mne_connectivity.spectral_connectivity_epochs`. The parameters below are
    described for the two other modes, which use
    :func:`~mne_fractalconn.wavelet_connectivity`. See :doc:`/from_mne_connectivity`.

    Parameters
    ----------
    $compat_data
    method : str | list of str
        Any index of :ref:`indices`. The multivariate methods are refused.
    $compat_nodes
    $compat_mode
    fmin, fmax : float | tuple of float
        The edges of the bands in Hz. By default ``"slepian"`` starts at five cycles an
        epoch, and ``"dtcwt"`` as low as the epochs allow.
    fdecim : int
        Keep one frequency in so many.
    faverage : bool
        Whether to give one value for each band. Otherwise ``"dtcwt"`` gives octaves,
        and ``"slepian"`` gives a step around each of the epochs' Fourier frequencies.
    tmin, tmax : float | None
        The first and the last time to use, in seconds.
    mt_bandwidth : float | None
        For ``"slepian"``: the width in Hz of the step around each Fourier frequency.
        ``faverage`` is then the mean of these, and reaches beyond the band by half of
        that width. By default the steps are as narrow as the epochs allow, and
        ``faverage`` gives the exact band of
        :func:`~mne_fractalconn.wavelet_connectivity`.
    mt_adaptive, mt_low_bias : object
        These belong to other modes, and are ignored.
    cwt_freqs : array-like | None
        With these frequencies, the result has a value at each of them and at every
        sample, as with ``mode="cwt_morlet"``.
    cwt_n_cycles : float | array-like
        How many cycles the wavelet of each of those lasts.
    gc_n_lags, rank, n_components, block_size : object
        These are ignored too.
    $n_jobs
    $verbose
    $compat_clean

    Returns
    -------
    con : SpectralConnectivity | SpectroTemporalConnectivity | list
        In mne-connectivity's layout: ``get_data()`` is raveled, and an all-to-all
        result fills the lower triangle alone.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_fractalconn.compat import spectral_connectivity_epochs
    >>> data = np.random.default_rng(0).normal(size=(20, 3, 200))
    >>> con = spectral_connectivity_epochs(
    ...     data, sfreq=100, mode="slepian", fmin=8, fmax=13, faverage=True
    ... )
    >>> con.get_data().shape
    (9, 1)
    """
    return _run(mne_connectivity.spectral_connectivity_epochs, _modes.epochs, locals())


@fill_doc
def spectral_connectivity_time(
    data: Any,
    freqs: Any = None,
    method: Any = "coh",
    average: bool = False,
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    fmin: Band = None,
    fmax: Band = None,
    fdecim: int = 1,
    faverage: bool = False,
    sm_times: float = 0.0,
    sm_freqs: int = 1,
    sm_kernel: str = "hanning",
    padding: float = 0.0,
    mode: str = "cwt_morlet",
    mt_bandwidth: float | None = None,
    n_cycles: Any = 7.0,
    gc_n_lags: int = 40,
    rank: Any = None,
    n_components: int | None = 1,
    decim: int = 1,
    n_jobs: int | None = 1,
    verbose: Verbose = None,
    clean: Clean = True,
    reject_by_annotation: bool = True,
) -> Any:
    """Compute connectivity within each epoch, as mne-connectivity does or by wavelets.

    With one of mne-connectivity's own modes, this calls
    :func:`mne_connectivity.spectral_connectivity_time`. The parameters below are
    described for the two other modes, which use
    :func:`~mne_fractalconn.wavelet_connectivity` with ``average=False``.

    Parameters
    ----------
    data : Epochs | ndarray, shape (epochs, nodes, times)
        The signals.
    freqs : array-like
        The frequencies in Hz. Each gets an octave, or with ``"slepian"`` a band.
    method : str | list of str
        Any index of :ref:`indices`. The multivariate methods are refused.
    average : bool
        Whether to return the mean of the epochs' values.
    $compat_nodes
    fmin, fmax : float | tuple of float | None
        The edges of the bands in Hz. By default, the ends of ``freqs``.
    fdecim : int
        Without ``faverage``, keep one frequency in so many.
    faverage : bool
        Whether to give one value for each band, in place of ``freqs``.
    sm_times, sm_freqs, sm_kernel : object
        These belong to other modes, and are ignored.
    padding : float
        The seconds to leave out at each end of an epoch.
    $compat_mode
    mt_bandwidth, n_cycles : float
        For ``"slepian"``: the band at a frequency ``f`` is as wide as the multitaper
        mode's, which is ``mt_bandwidth * f / n_cycles``. The default of the first is 4.
    gc_n_lags, rank, n_components, decim : object
        These belong to other modes or methods, and are ignored.
    $n_jobs
    $verbose
    $compat_clean

    Returns
    -------
    con : EpochSpectralConnectivity | SpectralConnectivity | list
        In mne-connectivity's layout.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_fractalconn.compat import spectral_connectivity_time
    >>> data = np.random.default_rng(0).normal(size=(5, 3, 400))
    >>> con = spectral_connectivity_time(data, [10, 20], sfreq=100, mode="slepian")
    >>> con.get_data().shape
    (5, 9, 2)
    """
    return _run(mne_connectivity.spectral_connectivity_time, _modes.time, locals())


@fill_doc
def phase_slope_index(
    data: Any,
    names: Names = None,
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    mode: str = "multitaper",
    fmin: Band = None,
    fmax: Band = np.inf,
    fdecim: int = 1,
    tmin: float | None = None,
    tmax: float | None = None,
    mt_bandwidth: float | None = None,
    mt_adaptive: bool = False,
    mt_low_bias: bool = True,
    cwt_freqs: Any = None,
    cwt_n_cycles: Any = 7,
    block_size: int = 1000,
    n_jobs: int | None = 1,
    verbose: Verbose = None,
    clean: Clean = True,
    reject_by_annotation: bool = True,
) -> Any:
    """Compute the phase slope index, as mne-connectivity does or by wavelets.

    With one of mne-connectivity's own modes, this calls
    :func:`mne_connectivity.phase_slope_index`. The parameters below are described for
    the two other modes, which use :func:`~mne_fractalconn.wavelet_phase_slope`.

    Parameters
    ----------
    $compat_data
    $compat_nodes
    $compat_mode
    fmin, fmax : float | tuple of float
        The bands in Hz. By default from five cycles an epoch, or twelve for
        ``"dtcwt"``, to as high as the wavelet reaches.
    fdecim : int
        With ``cwt_freqs``, keep one in so many.
    tmin, tmax : float | None
        The first and the last time to use, in seconds.
    mt_bandwidth : float | None
        For ``"slepian"``: the width in Hz of the steps between which the slope is
        taken.
    mt_adaptive, mt_low_bias : object
        These belong to other modes, and are ignored.
    cwt_freqs, cwt_n_cycles : object
        With ``cwt_freqs``, the slope is taken between those at every sample, as for
        :func:`spectral_connectivity_epochs`.
    block_size : int
        It is ignored.
    $n_jobs
    $verbose
    $compat_clean

    Returns
    -------
    con : SpectralConnectivity | SpectroTemporalConnectivity
        In mne-connectivity's layout. It is positive where the seed leads.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_fractalconn.compat import phase_slope_index
    >>> signal = np.random.default_rng(0).normal(size=(20, 202))
    >>> data = np.stack([signal[:, 2:], signal[:, :-2]], axis=1)  # the first leads
    >>> options = dict(sfreq=100, mode="slepian", fmin=8, fmax=20)
    >>> print(phase_slope_index(data, indices=([0], [1]), **options).get_data() > 0)
    [[ True]]
    """
    return _run(mne_connectivity.phase_slope_index, _modes.slope, locals())
