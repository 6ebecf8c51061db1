"""Descriptions of the parameters that several functions share."""

import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_SHARED = {
    "data": """
data : Raw | Epochs | SourceEstimate | list | generator | ndarray
    The signals: an MNE object, a list of ``Raw`` runs, a list or generator with one
    source estimate or 2-D array an epoch or a tuple of those, or an array of shape
    ``(nodes, times)`` or ``(epochs, nodes, times)``. See :ref:`inputs`.
names : list of str | None
    A name for every node of the input. By default, the input's own.""",
    "compat_data": """
data : Epochs | list | generator | ndarray
    The epochs: an MNE object, an array of shape ``(epochs, nodes, times)``, or for each
    epoch an array, a source estimate, or a tuple of those.
names : list of str | None
    A name for every node. ``Epochs`` keep their own.""",
    "compat_nodes": """
indices : tuple of array-like | None
    ``(seeds, targets)``. By default, all pairs of the channels that are not bad.
sfreq : float | None
    The sampling rate in Hz. Required for arrays.""",
    "compat_mode": """
mode : str
    ``"slepian"`` for bands with exact edges, ``"dtcwt"`` for the octaves of the dual
    tree, or a mode of mne-connectivity.""",
    "method": """
method : str | list of str
    The connectivity index, by mne-connectivity's names, such as ``"imcoh"``, ``"coh"``
    or ``"ppc"``. The default is the debiased square of the weighted phase-lag index.
    ``"envelope"`` is the correlation of orthogonalised amplitudes. :ref:`indices` lists
    them all.""",
    "measure": """
method : str | list of str
    The connectivity index, by mne-connectivity's names, such as ``"imcoh"``, ``"coh"``
    or ``"ppc"``. The default is the debiased square of the weighted phase-lag index.
    ``"envelope"`` is the correlation of orthogonalised amplitudes. :ref:`indices` lists
    them all. ``"power"`` gives each node's power from the same coefficients, as the
    logarithm to base 10 of its spectral density.""",
    "shown_times": """
tmin, tmax : float | None
    Of a time course, take only the windows between these times, in seconds.""",
    "indices": """
indices : tuple of array-like | None
    ``(seeds, targets)``, as names or as numbers in the input's own channel list.
    By default, all pairs of ``picks``.""",
    "sfreq": """
sfreq : float | None
    The sampling rate in Hz. Required for arrays.""",
    "picks": """
picks : str | array-like | slice | None
    The nodes to use, as in MNE. By default, the good data channels.
reference : str | list of str | None
    A reference for the EEG, which is set after the cleaning: ``"average"``, or the
    channels whose mean to subtract. Those are then no nodes. See :ref:`reference`.""",
    "octaves": """
fmin, fmax : float | tuple of float | None
    The edges of the band in Hz. Tuples give several bands. With the Slepian wavelets
    they are exact, and a band of an octave and a half or more gets a value for each
    octave. The dual tree and Fourier's method take the octaves whose frequency,
    ``0.75 * sfreq / 2**octave``, lies in the band. If there is none, the first centres
    an octave on the band's geometric mean, and the second takes the band's own bins.
freqs : array-like | None
    Centre an octave on each of these frequencies in Hz, whatever the sampling rate,
    in place of ``fmin`` and ``fmax``. Each reaches from 2/3 to 4/3 of its centre.
octaves : tuple of int | list of tuple | None
    ``(finest, coarsest)``, both included, in place of ``fmin`` and ``fmax``. A list
    gives several bands.""",
    "faverage": """
faverage : bool
    Whether to return the mean over each band, or over ``freqs``. In an exact band, an
    octave that is wider than 4 Hz counts by its width.""",
    "times": """
tmin, tmax : float | None
    The first and last time to use, in seconds on the input's own time axis.""",
    "blocks": """
blocks : str | list of str | None
    Use only the spans of a ``Raw`` that are annotated with these descriptions.
reject_by_annotation : bool
    Whether to leave out the ``BAD_`` spans of a ``Raw``, and the epochs that hold such
    a span or a join. Joins and skips of the acquisition always split a ``Raw``.""",
    "bridge": """
bridge : bool
    Whether to replace the ``BAD_`` spans of a ``Raw`` by straight lines, at the octaves
    whose cycle is as long as the span. Slow octaves then survive frequent artefacts.
    Joins and jumps in level are never bridged. See :ref:`bridging`.""",
    "clean": """
clean : bool | str | list of str
    The faults to find and remove, in a copy of the data: all that can reach the
    result, none, or some of ``"projectors"``, ``"line-noise"``, ``"delays"`` and
    ``"blinks"``. See :ref:`cleaning`.""",
    "compat_clean": """
clean : bool | str | list of str
    For the two wavelet modes: the faults to remove. See :ref:`cleaning`.
reject_by_annotation : bool
    For those modes: whether to leave out epochs with a ``BAD_`` span or a join.""",
    "epochs_by_annotation": """
reject_by_annotation : bool
    Whether to leave out the epochs that hold a ``BAD_`` span or a join.""",
    "average": """
average : bool
    Whether to pool the epochs, or to return a result for each.""",
    "wavelet": """
wavelet : str
    ``"auto"`` takes the dual tree for ``octaves``, and for a request that ends at 2 Hz
    or below. Otherwise it takes ``"slepian"``, which gives bands with exact edges. The
    dual tree goes by the name of its Q-shift filters: ``"qshift_b"`` (14 taps, the
    usual), ``"qshift_c"`` (16), ``"qshift_d"`` (18), or the less analytic
    ``"qshift_a"`` (10). See :ref:`which-wavelet`.
bandwidth : float | None
    Cut each band into equal parts of about this width in Hz, or give each of ``freqs``
    this width. It takes the Slepian wavelets.""",
    "dual_tree": """
wavelet : str
    Kingsbury's Q-shift filters: ``"qshift_b"`` (14 taps), ``"qshift_c"`` (16),
    ``"qshift_d"`` (18), or the less analytic ``"qshift_a"`` (10).""",
    "labels": """
labels : list of Label | path-like | tuple | None
    For source estimates: the labels or volume atlas to take as nodes, as in
    :func:`mne.extract_label_time_course` with ``mode="auto"``.
src : SourceSpaces | None
    The source space of the estimates. Required with ``labels``.""",
    "sensor_data": """
data : Epochs | Raw | Evoked | CrossSpectralDensity
    The sensor data. A cross-spectral density is taken as it is, and averaged over
    its frequencies in each band.""",
    "psiicos": """
psiicos : Psiicos | Forward
    The projector from :func:`make_psiicos`, or a forward model to make one from with
    the defaults.""",
    "baseline": """
baseline : tuple | Epochs | Raw | CrossSpectralDensity | Covariance | str | None
    Data whose spatial patterns are suppressed before the scan (whitening), which real
    recordings need. A window ``(tmin, tmax)`` of the data, other epochs, a ``Raw`` or a
    cross-spectral density whitens the data and is subtracted from them. A
    ``Covariance`` or ``"flanks"`` (the frequencies beside the band) only whitens.
    ``"auto"`` takes the flanks if the data have them, and ``None`` takes nothing, as
    published. See :ref:`psiicos-baseline`.""",
    "bands": """
fmin, fmax : float | tuple of float
    The band's edges in Hz. Tuples give several bands.""",
    "one_band": """
fmin, fmax : float
    The band's edges in Hz.""",
    "mode": """
mode : str
    How to estimate cross-spectra: ``"hilbert"`` (a short band-pass filter and the
    analytic signal), MNE's ``"fourier"`` or ``"multitaper"``, or ``"wavelet"`` (the
    octaves of :func:`wavelet_connectivity`, for the scale-free range).""",
    "wavelet_octaves": """
octaves : tuple of int | list of tuple | None
    With ``mode="wavelet"``: ``(finest, coarsest)``, in place of a band in Hz.""",
    "part": """
part : str
    Scan the ``"full"`` cross-spectrum (every lag), its ``"real"`` part (lags near 0
    and pi) or its ``"imag"`` part (no zero lag).""",
    "subtract_evoked": """
subtract_evoked : bool
    Whether to subtract the mean over the epochs of each kind of event, which would
    otherwise couple all that responds to the stimulus. A ``Raw`` or a single epoch has
    none, and it stays in where a stimulus is a node. See :ref:`evoked`.""",
    "component": """
component : int | None
    Scan this singular vector of the time-resolved cross-spectrum (0 is the
    strongest) in place of its mean over time. Needs epochs and ``mode="hilbert"``.""",
    "normalize": """
normalize : str
    ``"source"`` scores with orthonormal topographies. ``"projected"`` also divides by
    the norm that the pair keeps under the projection, which helps close pairs.""",
    "min_distance": """
min_distance : float
    Leave pairs of sources closer than this, in metres, out of the search.""",
    "scan": """
n_top : int
    How many of the strongest edges to return, for each band.
indices : tuple of array-like | None
    Return these ``(seeds, targets)`` instead, counted in the forward model's sources.
labels : list of Label | path-like | tuple | dict | None
    Return a full matrix of labels instead: surface labels, a volume atlas, or a dict
    from names to source numbers. The volumes of a mixed space join surface labels. Two
    labels get the mean of the best twentieth of their pairs.""",
    "lead_field": """
noise_cov : Covariance | None
    The noise covariance, which whitens the sensors. By default, MNE's ad hoc one.
noise_rank : dict | str | None
    The rank of ``noise_cov``, as ``rank`` in :func:`mne.cov.compute_whitener`, such as
    ``{"eeg": 58}``. By default it is estimated, without what is only rounding error.
n_virtual : int
    How many leading directions of the lead field to keep as virtual sensors. The
    data's rank is the most.""",
    "windows": """
windows : tuple of float | list of tuple | None
    The smallest and largest window in seconds, or a list with such a pair for each
    band. By default from 1 s to a tenth of the stitched length. They then end by 30 s,
    and by the length of trials that lie apart in time.
n_windows : int
    The number of log-spaced window sizes.""",
    "filter_length": """
filter_length : "band" | "three-cycles" | float | None
    The length of the band-pass filter. ``"band"`` passes only the band that is named.
    ``"three-cycles"`` of ``fmin``, or ``None``, is the published filter, which passes
    far more than a narrow band. A number is in seconds. Except with the published
    filter, the default windows start at twice the length, and at 1 s or more.""",
    "validate": """
validate : bool | "ml-dfa"
    Whether to check that each curve is a power law, which needs 10 window sizes. It
    passes if ML-DFA accepts it, or if it is as straight as that of noise with the same
    length and filter. ``"ml-dfa"`` is the published rule, which takes the first
    condition alone and rejects many true power laws in short data.""",
    "from_phases": """
from_phases : bool
    Whether the data are phases already, in radians. They are then not filtered, and
    the result has the one frequency 0.""",
    "scores": """
scores : array-like | dict | pandas.Series | pandas.DataFrame | str
    A number for each subject or trial, such as behaviour. One whose score is missing
    is left out. Durations count in seconds, and dates in days. For trials, it may name
    a column of their metadata. A table of :func:`~mne_fractalconn.to_data_frame` with
    ``pool=True`` serves too, such as that of the change in H.""",
    "covariates": """
covariates : array-like | pandas.DataFrame | dict | list of str | None
    Nuisance variables to adjust for, such as age: a column for each, and a row for each
    subject, as :ref:`subjects-by-name` describes. Words are taken as categories. For
    trials, it may list columns of their metadata.""",
    "drift": """
drift : bool
    For the trials of one person: whether to allow for slow drift over the recording,
    and for autocorrelation between trials. ``False`` takes the trials as
    independent, which finds false effects where the score or condition drifts too.""",
    "pool": """
pool : bool | dict | tuple | pandas.DataFrame
    ``True`` takes each subject's mean over all edges, or for exponents over all nodes.
    A dict such as ``{"front": ["Fz", "F3"], "back": ["O1", "O2"]}`` names groups of
    nodes or labels, and takes the means within and between them. ``(seeds, targets)``,
    or some rows of a test's table, takes the mean over those edges. A signed index
    counts by its size with ``True``. Otherwise it keeps its sign, from the seed or the
    earlier group, and has no mean within a group.""",
    "correction": """
correction : str
    ``"auto"`` is ``"fdr"``, and for residual coherence ``"max"``.
    ``"fdr"`` controls the false discovery rate over all edges, frequencies and times.
    ``"max"`` controls the family-wise error rate, which is the chance of any false
    edge, by permutations of the maximum statistic. ``"nbs"``, the network-based
    statistic, controls it for *sets* of connected edges, and finds weak effects that
    form a network. ``"cluster"``, a cluster-based permutation test, does the same for
    neighbouring frequencies and times of an edge or a mean. ``"none"`` leaves the
    p-values as they are.
n_permutations : int
    The number of permutations, ten million at most. ``"fdr"`` pools them over all
    edges, and stops early if those are many.
nbs_threshold : float
    For ``"nbs"``: the uncorrected p-value up to which an edge can join a set. Choose
    it before you see the result.
cluster_threshold : float
    The same for ``"cluster"``.""",
    "on_confound": """
on_confound : str
    What to do if the results differ in a way that makes the test invalid, such as a
    biased index of unequal lengths: ``"raise"`` an error, or ``"warn"`` and test all
    the same. See :ref:`confounds`.""",
    "surrogate_correction": """
correction : str
    Over all edges and frequencies: ``"max"`` for the family-wise error rate, ``"fdr"``
    for the false discovery rate, or ``"none"``. ``"fdr"`` finds a few edges among
    many only with many surrogates, while ``"max"`` needs no more than usual.""",
    "n_surrogates": """
n_surrogates : int
    The number of surrogates, ten million at most. The smallest p-value is
    ``1 / (n_surrogates + 1)``.""",
    "draws_n_jobs": """
n_jobs : int | None
    The number of parallel jobs: threads, unless :class:`joblib.parallel_config` names
    another backend. See :ref:`clusters`.""",
    "n_jobs": """
n_jobs : int | None
    The number of threads, or -1 for every core. By default one, unless
    :class:`joblib.parallel_config` sets another number.""",
    "seed": """
seed : int | numpy.random.Generator | numpy.random.RandomState | None
    Makes the random draws repeatable.""",
    "verbose": """
verbose : bool | str | int | None
    MNE's logging level for this call.""",
    "shown_band": """
fmin, fmax : float | None
    Show the mean over the result's frequencies between these, in Hz. By default,
    over all.""",
    "title": """
title : str | None
    The title.""",
    "colours": """
vmin, vmax : float | None
    The limits of the colours. Give plots the same limits to compare them.
cmap : str | matplotlib.colors.Colormap | None
    The colour map. By default yellow is strongest, and for signed values red is
    positive.""",
    "alpha": """
alpha : float
    For a test: the largest p-value to show. An edge counts at the frequency where its
    p-value is smallest.""",
    "order": """
order : "hemisphere" | "input" | list of str
    ``"hemisphere"`` groups the nodes by side and sorts each side from front to back,
    as far as their names or ``positions`` tell. A list names the nodes to show.
positions : Info | list of Label | Forward | array-like | None
    Where the nodes are, for that order. Source scans carry their own.""",
    "map_positions": """
positions : Info | list of Label | Forward
    A header with the positions of the nodes, which must be of one channel type, or the
    labels or forward model that they are named after. Labels need the ``viz``
    extra.""",
    "subjects_dir": """
subjects_dir : path-like | None
    FreeSurfer's folder with the labels' subject. By default, MNE's ``SUBJECTS_DIR``.
    Not needed for fsaverage.""",
    "plot": """
ax : matplotlib.axes.Axes | None
    Where to draw. By default, in a new figure.
show : bool
    Whether to show the figure.""",
    "figure": """
fig : matplotlib.figure.Figure
    The figure.""",
}


def fill_doc(function: F) -> F:
    """Replace each ``$name`` line of the docstring by the shared description."""
    if function.__doc__:
        function.__doc__ = re.sub(
            r"^( *)\$(\w+)$",
            lambda line: textwrap.indent(_SHARED[line[2]].lstrip("\n"), line[1]),
            function.__doc__,
            flags=re.MULTILINE,
        )
    return function
