"""Residual coherence: the coupling of labels that uncoupled sources cannot explain.

The method is this package's own. doc/reference/residual.rst has its mathematics, and
its benchmark tests the constants on people who did not set them.
"""

from typing import Any

import mne
import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity
from scipy.spatial import KDTree

from .._results import pack_spectral
from .._scan import (
    LEAST_FLOOR,
    PARTS,
    BandCoefs,
    CrossSpectrum,
    LeadField,
    Request,
    band_coefficients,
    by_epoch,
    describe,
    fit_uncoupled,
    label_positions,
    mean_power,
    products,
    read_request,
    source_attrs,
    sources_by_label,
    take_part,
)
from .._signals import Edges, Times, join_runs
from .._typing import Array, Band, Blocks, Verbose
from .._utils import (
    check_filter_bands,
    check_fits,
    check_memory,
    check_option,
    count_threads,
    fill_doc,
    serial_blas,
    split_by_size,
    thread_map,
)
from ._projector import shrunk
from ._psiicos import make_factory, within_rank
from ._stretches import Stretches

# The four constants below were chosen on people 1 to 6 of the motor set, and on
# simulated MEG, to keep changes of power from passing for coupling.
# White noise of this many median eigenvalues is added: for EEG alone, and with MEG.
_LOADING_EEG, _LOADING_MEG = 0.5, 4.0
# This share of a source's amplitude may belong to sources around it.
_MISPLACED = 0.6
# A label counts as holding at least this many sources.
_LEAST_SOURCES = 0.5
# A coherence up to this is found between many labels of any real recording.
_THRESHOLD = 0.1
# The sources around one are the nearest 8, or on a dense grid those within 12 mm.
_NEIGHBOURS, _RADIUS = 8, 0.012
# Only the sources that hold this share of the whitened power are paired, for speed.
_KEPT, _STRIP = 0.98, 128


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
    subtract_evoked: bool = True,
    noise_cov: mne.Covariance | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Measure the coupling of each two labels at any lag, for a study of a group.

    Uncoupled sources of any power are fitted to the cross-spectrum, and the result is
    the coherence of what that fit leaves over. So a source that only grows or fades
    hardly changes it, and zero-lag coupling does. The method is this package's own, and
    is not published. See :ref:`psiicos-groups`.

    Parameters
    ----------
    data : Epochs | Raw | list of Raw
        The sensor data, with 10 epochs or more. A ``Raw`` is cut into stretches of 4 to
        10 filter lengths. Directions that ICA or an interpolation has removed are
        removed from the forward model too.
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
    $subtract_evoked
    noise_cov : Covariance | None
        Brings the sensors to one scale. By default, MNE's ad hoc covariance.
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity
        A full matrix of the labels, with values from 0 to 1. Most are 0.
        ``con.attrs["label_power"]`` holds each label's fitted power by band, in
        (A m)² / Hz.

    See Also
    --------
    stats.paired_test, stats.psiicos_significance

    Notes
    -----
    A coupled pair that only grows stands out more from the background, which raises its
    value. So look at the power beside it. Test with ``correction="max"``.

    References
    ----------
    The fit is after Wipf, Owen, Attias, Sekihara and Nagarajan (2010), NeuroImage
    49:641.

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
    request = Request(fmin, fmax, None, mode, subtract_evoked, times)
    factory = within_rank(
        make_factory(data.info, forward, noise_cov, whiten=False), data, None
    )
    lead_field = factory.lead_field
    members = sources_by_label(labels, lead_field)
    if len(members) < 2:
        raise ValueError("Coupling needs two labels or more, got one.")
    check_memory(len(members) ** 2, 4 * len(bands))
    head = _Head(lead_field, factory.dipoles, list(members.values()))

    stretches = Stretches(bands, "Residual coherence")
    signals = stretches([read_request(data, lead_field, request, settle=False)])
    coefs = [own for (own,) in band_coefficients(signals, request)]
    with serial_blas(min(n_threads, len(coefs))):
        found = thread_map(lambda own: head.measure(own, part), coefs, n_threads)
    matrices, powers = (np.stack(x, axis=-1) for x in zip(*found, strict=True))

    seeds, targets = np.tril_indices(len(members), -1)
    spectra = [
        CrossSpectrum(np.empty(0), x.freq, x.attrs, describe(x, request)) for x in coefs
    ]
    attrs = source_attrs(lead_field, spectra) | {
        "positions": label_positions(members, lead_field),
        "n_epochs_used": stretches.n_epochs[0],
        "label_power": powers,
        "part": part,
    }
    edges = Edges(seeds, targets, list(members), None)
    freqs = [own.freq for own in coefs]
    return pack_spectral(
        matrices[seeds, targets], edges, freqs, "residual_coherence", **attrs
    )


class _Head:
    """The sources, sensors and labels of the model."""

    def __init__(
        self, lead_field: LeadField, dipoles: Array, members: list[Array]
    ) -> None:
        gain, self.members = dipoles @ lead_field.gain, members
        norms = np.linalg.norm(gain, axis=(1, 2))
        self.norms = np.where(norms > 0, norms, np.inf)
        self.sources = gain / self.norms[:, None, None]
        # Each channel has noise of its own, unless cleaning has removed it whole.
        channels = lead_field.to_virtual.T[lead_field.to_virtual.any(axis=0)]
        self.noises = channels[:, :, None] * channels[:, None]
        self.loading = _LOADING_EEG if lead_field.setup.eeg.all() else _LOADING_MEG
        tree = KDTree(lead_field.positions)
        close = (
            np.median(tree.query_ball_point(tree.data, _RADIUS, return_length=True)) - 1
        )
        count = min(max(_NEIGHBOURS, int(close)), tree.n - 1)
        self.neighbours = tree.query(tree.data, count + 1)[1][:, 1:]

    def measure(self, coefs: BandCoefs, part: str) -> tuple[Array, Array]:
        """Return the (labels, labels) residual coherence of a band, and the powers."""
        # 1. Average the stretches, each divided by its whitened power, so that an
        # artefact counts once.
        crosses = by_epoch(coefs.values)
        metric = np.linalg.inv(shrunk(crosses.real.mean(axis=0)))
        powers = np.tensordot(crosses.real, metric)
        weights = 1 / np.maximum(powers, 1e-3 * powers.mean())  # one may be flat
        cross = np.tensordot(weights / weights.sum(), crosses, 1)
        unit = mean_power(cross)
        cross /= unit

        # 2. Fit uncoupled sources and sensor noise to its real part.
        floor = max(
            self.loading * np.median(np.linalg.eigvalsh(cross.real)), LEAST_FLOOR
        )
        model, factors = fit_uncoupled(cross.real, self.sources, self.noises, floor)
        inverse, patterns = np.linalg.inv(model), factors.swapaxes(1, 2) @ self.sources
        residual = take_part(cross + floor * np.eye(len(cross)) - model, part)

        # 3. A source's whitened power is near 1 if it stands out, and near 0 if not.
        counts = (patterns @ inverse * patterns).sum(axis=(1, 2))
        order = np.argsort(-counts)
        active = order[
            : 1 + np.searchsorted(counts[order].cumsum(), _KEPT * counts.sum())
        ]

        # 4. Find what is left over between each two sources, and sum it by label.
        coupling = self._coupling(active, patterns[active], inverse, residual)
        inside = np.array([np.isin(active, own) for own in self.members], np.float32)
        sizes = np.maximum([counts[own].sum() for own in self.members], _LEAST_SOURCES)
        squares = inside @ coupling @ inside.T / np.outer(sizes, sizes) - _THRESHOLD**2

        empty = np.array([0 if own.size else np.nan for own in self.members])
        moments = (factors**2).sum(axis=(1, 2)) / self.norms**2 * unit * coefs.density
        return (
            np.sqrt(squares.clip(0, 1)) + empty + empty[:, None],
            np.array([moments[own].sum() for own in self.members]) + empty,
        )

    def _coupling(
        self, active: Array, patterns: Array, inverse: Array, residual: Array
    ) -> Array:
        """Return the squared residual between each two sources' filters.

        Each pair loses what it would have if a source lay partly at its neighbours.
        """
        check_fits(
            12 * len(active) ** 2,
            f"Pairing {len(active):,} sources",
            "Use a coarser source space.",
        )
        filters, powers = patterns @ inverse, (patterns**2).sum(axis=(1, 2))
        parts = [filters @ x for x in (residual.real, residual.imag) if x.any()]
        left, right, every = (
            np.ascontiguousarray(x.swapaxes(0, 1), np.float32)
            for x in (np.hstack(parts), filters, self.sources)
        )
        coupling, misplaced = np.empty((2, len(active), len(active)), np.float32)
        for strip in split_by_size(len(active), _STRIP):
            coupling[:, strip] = _squared_products(left, right[:, strip])
            heard = _squared_products(every, right[:, strip])
            misplaced[:, strip] = heard[self.neighbours[active]].mean(axis=1)
        misplaced *= _MISPLACED**2 * powers[:, None]
        return np.asarray((coupling - misplaced - misplaced.T).clip(0))


def _squared_products(left: Array, right: Array) -> Array:
    """Sum the squared products of two (orientations, sources, K) arrays, by pair."""
    both = products(left, right)
    return np.asarray(np.einsum("aibj,aibj->ij", both, both))
