"""The PSIICOS scan."""

from typing import Any

import mne
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._sources import Request, Selection
from .._utils import (
    Band,
    Blocks,
    Indices,
    Octaves,
    Verbose,
    fill_doc,
)
from ._psiicos import Psiicos, as_projector
from ._scoring import check_scoring, scorer_maker
from ._spectra import projected_spectra


@verbose
@fill_doc
def psiicos_connectivity(
    data: Any,
    psiicos: Psiicos | mne.Forward,
    *,
    fmin: Band = None,
    fmax: Band = None,
    octaves: Octaves = None,
    mode: str = "hilbert",
    part: str = "full",
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    subtract_evoked: bool = True,
    component: int | None = None,
    normalize: str = "source",
    n_top: int = 1000,
    indices: Indices = None,
    labels: Any = None,
    min_distance: float = 0.0,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Find coupled sources at every phase lag, zero included.

    Spatial leakage is projected out of the sensor cross-spectrum, and every pair of
    sources is scored on what is left.

    Parameters
    ----------
    $sensor_data
    $psiicos
    $bands
    $wavelet_octaves
    $mode
    $part
    $times
    $blocks
    $subtract_evoked
    $component
    $normalize
    $scan
    $min_distance
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity
        One value an edge and band, strongest edge first. ``con.indices`` count in the
        forward model's sources, and ``con.attrs["positions"]`` places them. With
        ``component``, ``con.attrs["profile"]`` is its course in time.

    See Also
    --------
    make_psiicos, psiicos_time_course, psiicos_bootstrap, rap_psiicos

    Notes
    -----
    A score is a cross-spectrum in units of the virtual sensors' mean power. It is no
    coherence and has no upper bound. Some edge is always the strongest, also where
    nothing is coupled: see :ref:`psiicos-null`.
    """
    check_scoring(part, normalize)
    request = Request(
        fmin,
        fmax,
        octaves,
        mode,
        tmin,
        tmax,
        subtract_evoked,
        blocks,
        reject_by_annotation,
    )
    projector = as_projector(psiicos, data)
    selection = Selection(
        projector.lead_field, n_top, indices, labels, min_distance, n_jobs
    )
    return selection.scan(
        list(projected_spectra(data, projector, request, part, component)),
        scorer_maker(projector, part, normalize),
        "psiicos",
        part=part,
        normalize=normalize,
        **projector.attrs(),
    )
