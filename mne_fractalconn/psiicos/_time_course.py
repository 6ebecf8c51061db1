"""The cross-spectrum of given pairs of sources at each time."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import CrossSpectralDensity
from mne.utils import verbose
from mne_connectivity import SpectroTemporalConnectivity

from .._results import pack_result
from .._signals import check_indices
from .._sources import (
    CrossSpectrum,
    Request,
    band_coefficients,
    by_epoch,
    by_time,
    describe,
    mean_power,
    source_attrs,
    source_edges,
)
from .._utils import (
    Array,
    Band,
    Blocks,
    Indices,
    Verbose,
    check_memory,
    fill_doc,
    split_by_size,
)
from ._projector import Projector
from ._psiicos import Psiicos, as_projector

_TIMES_PER_BATCH = 256


@verbose
@fill_doc
def psiicos_time_course(
    data: Any,
    psiicos: Psiicos | mne.Forward,
    indices: Indices,
    *,
    fmin: Band,
    fmax: Band,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    subtract_evoked: bool = True,
    verbose: Verbose = None,
) -> SpectroTemporalConnectivity:
    """Follow the coupling of given pairs of sources in time.

    The projected cross-spectrum at each time is regressed on each pair's projected
    vectors, the real and the imaginary part apart.

    Parameters
    ----------
    data : Epochs | Raw
        The sensor data. A ``Raw`` has no epochs to average over, so its course is
        noisy, and it has no times within bad spans.
    $psiicos
    indices : tuple of array-like
        ``(seeds, targets)``, counted in the forward model's sources.
    $bands
    $times
    $blocks
    $subtract_evoked
    $verbose

    Returns
    -------
    con : SpectroTemporalConnectivity
        The complex cross-spectrum of each pair, in units of the virtual sensors' mean
        power. Its modulus is the strength, and its angle is positive where the seed
        leads. With free orientations the angle is known only up to pi, and the sign
        is chosen to make the mean real part positive.
    """
    if isinstance(data, CrossSpectralDensity):
        raise TypeError("A CrossSpectralDensity has no times. Pass the epochs.")
    projector = as_projector(psiicos, data)
    lead_field = projector.lead_field
    seeds, targets = check_indices(indices, lead_field.names)
    if np.any(seeds == targets):
        raise ValueError(
            "A source with itself is leakage, which the projector removes. Pass pairs "
            "of different sources."
        )
    n_orientations = projector.topographies.shape[1]
    check_memory(
        len(seeds), 2 * len(data.times) * (n_orientations**2 + np.asarray(fmin).size)
    )
    request = Request(
        fmin,
        fmax,
        None,
        "hilbert",
        tmin,
        tmax,
        subtract_evoked,
        blocks,
        reject_by_annotation,
    )
    courses, bands, times = [], [], None
    for coefs in band_coefficients(data, lead_field, request):
        power = mean_power(by_epoch(coefs.values))
        if times is not None and len(times) != coefs.values.shape[2]:
            raise ValueError(
                "Some segments are too short for the filter of one band and not of "
                "another, so the bands have different times. Pass one band at a time."
            )
        times = coefs.times
        courses.append(_regress(coefs.values, projector, seeds, targets) / power)
        attrs = coefs.attrs | {"power": power}
        bands.append(
            CrossSpectrum(np.empty(0), coefs.freq, attrs, describe(coefs, request))
        )
    return pack_result(
        SpectroTemporalConnectivity,
        np.stack(courses, axis=1),
        source_edges(lead_field, seeds, targets),
        "psiicos",
        freqs=[band.freq for band in bands],
        times=times,
        **source_attrs(lead_field, bands),
        **projector.attrs(),
    )


def _regress(
    values: Array, projector: Projector, seeds: Array, targets: Array
) -> Array:
    """Return (pairs, times) coefficients of the pairs' vectors."""
    pairs = list(zip(*projector.topographies[[seeds, targets]], strict=True))
    blocks = []
    for times in split_by_size(values.shape[2], _TIMES_PER_BATCH):
        cross = projector.project(by_time(values[..., times]))
        blocks.append([a @ cross @ b.T for a, b in pairs])
    by_pair = np.concatenate(blocks, axis=1)  # (pairs, times, orientations twice)

    courses = np.zeros(by_pair.shape[:2], complex)
    for course, block, (a, b) in zip(courses, by_pair, pairs, strict=True):
        if not (a.any() and b.any()):  # a source that the sensors cannot see
            continue
        u = _strongest_orientation(block)
        v = _strongest_orientation(block.swapaxes(1, 2))
        outer, inner = np.outer(u @ a, v @ b), u @ block @ v
        in_phase = np.linalg.norm(projector.project(outer + outer.T)) ** 2
        quadrature = np.linalg.norm(outer - outer.T) ** 2
        course[:] = 2 * inner.real / in_phase + 2j * inner.imag / quadrature
        if len(u) > 1 and course.real.sum() < 0:
            course *= -1
    return courses


def _strongest_orientation(block: Array) -> Array:
    """Find the real row combination that holds most of (times, n, n) matrices."""
    if block.shape[1] == 1:
        return np.ones(1)
    scatter = np.einsum("tpq,trq->pr", block, block.conj()).real
    return np.asarray(np.linalg.eigh(scatter)[1][:, -1])
