"""The PSIICOS scan."""

from collections.abc import Callable
from functools import partial
from typing import Any

import mne
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._checks import check_option
from .._docs import fill_doc
from .._typing import Array, Band, Blocks, Indices, Octaves, Verbose
from ._coefficients import Request
from ._cross_spectra import PARTS, projected_spectra
from ._projector import Psiicos, as_projector
from ._scores import NORMALIZATIONS, Scorer, Topographies, kept_norms, leakage_matrices
from ._selection import Selection


def check_scoring(part: str, normalize: str) -> None:
    """Refuse an unknown part or normalisation."""
    check_option("part", part, PARTS)
    check_option("normalize", normalize, NORMALIZATIONS)


def scorer_maker(
    psiicos: Psiicos, part: str, normalize: str
) -> Callable[[Array], Scorer]:
    """Prepare all that the scans of different cross-spectra share."""
    norms = None
    if normalize == "projected":
        removed = leakage_matrices(psiicos._leakage_basis, part)
        norms = kept_norms(psiicos._topographies, removed, part)
    return partial(Topographies(psiicos._topographies).scorer, norms=norms)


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
    psiicos = as_projector(psiicos, data)
    selection = Selection(
        psiicos._lead_field, n_top, indices, labels, min_distance, n_jobs
    )
    return selection.scan(
        list(projected_spectra(data, psiicos, request, part, component)),
        scorer_maker(psiicos, part, normalize),
        "psiicos",
        part=part,
        normalize=normalize,
        **psiicos._attrs(),
    )
