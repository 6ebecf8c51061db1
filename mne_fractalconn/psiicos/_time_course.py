"""The cross-spectrum of given pairs of sources at each time."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import CrossSpectralDensity
from mne.utils import verbose
from mne_connectivity import SpectroTemporalConnectivity

from .._results import is_all_to_all, pack_change, pack_in_time
from .._scan import LeadField, Request, by_time, source_attrs, source_edges
from .._signals import Times, check_indices, join_runs
from .._typing import Array, Band, Blocks, Clean, Verbose
from .._utils import check_memory, fill_doc, split_by_size
from ._change import change_of, strongest_orientations
from ._networks import Networks
from ._psiicos import Psiicos, as_factory
from ._spectra import ScanBand, scan_bands

_TIMES_PER_BATCH = 256


@verbose
@fill_doc
def psiicos_time_course(
    data: Any,
    psiicos: Psiicos | mne.Forward,
    indices: Any,
    *,
    fmin: Band,
    fmax: Band,
    baseline: Any = "auto",
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    clean: Clean = True,
    subtract_evoked: bool = True,
    verbose: Verbose = None,
) -> SpectroTemporalConnectivity:
    """Follow the coupling of given pairs of sources in time.

    The projected cross-spectrum at each time is regressed on each pair's projected
    vectors, the real and the imaginary part apart.

    Parameters
    ----------
    data : Epochs | Raw | Evoked
        The sensor data. A ``Raw`` has no epochs to average over, so its course is
        noisy, and it has no times within bad spans.
    $psiicos
    indices : tuple of array-like | SpectralConnectivity | Networks
        ``(seeds, targets)``, counted in the forward model's sources. Or the result of
        a scan, of RAP, of the bootstrap or of the test, for all its edges in order.
    $bands
    $baseline
    $times
    $blocks
    $clean
    $subtract_evoked
    $verbose

    Returns
    -------
    con : SpectroTemporalConnectivity
        The complex cross-spectrum of each pair, in units of the virtual sensors' mean
        power in the baseline, or else in the data. Its modulus is the strength, and its
        angle is positive where the seed leads. With free orientations the angle is
        known only up to pi. The mean real part is then made positive, or negative
        where the coupling is weaker than in a baseline that is subtracted.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> epochs, truth = fc.simulation.simulate_networks(forward, n_epochs=30, seed=0)
    >>> con = fc.psiicos_time_course(epochs, forward, truth.indices, fmin=8, fmax=12)
    >>> con.get_data().shape  # pairs, bands, times
    (1, 1, 250)
    """
    data = join_runs(data, one_head=True)
    if isinstance(data, CrossSpectralDensity):
        raise TypeError("A CrossSpectralDensity has no times. Pass the epochs.")
    limits = Times(tmin, tmax, blocks, reject_by_annotation)
    request = Request(fmin, fmax, None, "hilbert", subtract_evoked, limits, clean)
    factory, request = as_factory(psiicos, data, request, baseline)
    lead_field = factory.lead_field
    seeds, targets = _pairs_of(indices, lead_field)
    if np.any(seeds == targets):
        raise ValueError(
            "A source with itself is leakage, which the projector removes. Pass pairs "
            "of different sources."
        )
    n_orientations = factory.dipoles.shape[1]
    check_memory(
        len(seeds), 2 * len(data.times) * (n_orientations**2 + np.asarray(fmin).size)
    )
    courses, bands, signs, times = [], [], [], None
    for band in scan_bands(data, factory, request, baseline, scan_rest=False):
        if times is not None and len(times) != band.data.values.shape[2]:
            raise ValueError(
                "Some segments are too short for the filter of one band and not of "
                "another, so the bands have different times. Pass one band at a time."
            )
        times = band.data.times
        course, sign = _regress(band, seeds, targets), np.ones(len(seeds), int)
        if band.conditions is not None:
            signs.append(
                sign := change_of(band.projector, band.conditions, seeds, targets)
            )
        if n_orientations > 1:
            course[course.real.sum(axis=1) * sign < 0] *= -1
        courses.append(course)
        bands.append(band.spectrum("full"))
    edges, attrs = (
        source_edges(lead_field, seeds, targets),
        source_attrs(lead_field, bands),
    )
    if signs:
        attrs["change"] = pack_change(np.transpose(signs), edges)
    freqs = [band.freq for band in bands]
    return pack_in_time(
        np.stack(courses, axis=1), edges, freqs, times, "psiicos", **attrs
    )


def _pairs_of(indices: Any, lead_field: LeadField) -> tuple[Array, Array]:
    """Find the pairs of sources that networks, a result or indices stand for."""
    positions: Any
    if isinstance(indices, Networks):
        positions = indices._sources
    elif hasattr(indices, "xarray"):
        positions = None if is_all_to_all(indices) else indices.attrs.get("positions")
    else:
        return check_indices(indices, lead_field.names)
    if np.shape(positions) != lead_field.positions.shape or not np.allclose(
        np.asarray(positions), lead_field.positions, rtol=0, atol=1e-4
    ):
        raise ValueError(
            "The nodes of this result are not the sources of this forward model. Pass "
            "a scan that was made with it and without labels, or (seeds, targets)."
        )
    return check_indices(tuple(indices.indices), lead_field.names)


def _regress(band: ScanBand, seeds: Array, targets: Array) -> Array:
    """Return (pairs, times) coefficients of the pairs' vectors."""
    values, projector = band.data.values, band.projector
    pairs = list(zip(*projector.topographies[[seeds, targets]], strict=True))
    blocks = []
    for times in split_by_size(values.shape[2], _TIMES_PER_BATCH):
        cross = projector.project(by_time(values[..., times]) - band.subtracted)
        blocks.append([a @ cross @ b.T for a, b in pairs])
    by_pair = np.concatenate(blocks, axis=1)  # (pairs, times, orientations twice)

    courses = np.zeros(by_pair.shape[:2], complex)
    for course, block, (a, b) in zip(courses, by_pair, pairs, strict=True):
        if not (a.any() and b.any()):  # a source that the sensors cannot see
            continue
        u, v = strongest_orientations(np.array([block, block.swapaxes(1, 2)]))
        outer, inner = np.outer(u @ a, v @ b), u @ block @ v
        in_phase = np.linalg.norm(projector.project(outer + outer.T)) ** 2
        quadrature = np.linalg.norm(outer - outer.T) ** 2
        course[:] = 2 * inner.real / in_phase + 2j * inner.imag / quadrature
    return courses
