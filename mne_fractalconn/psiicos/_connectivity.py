"""The PSIICOS scan."""

from functools import cache, partial
from typing import Any

import mne
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._scan import Request, Selection
from .._signals import Times, join_runs
from .._typing import Band, Blocks, Clean, Indices, Octaves, Verbose
from .._utils import fill_doc, points_to_compat
from ._change import change_of
from ._psiicos import Psiicos, as_factory
from ._scoring import check_scoring, scorer_maker
from ._spectra import check_component, scan_bands


@points_to_compat
@verbose
@fill_doc
def psiicos_connectivity(
    data: Any,
    psiicos: Psiicos | mne.Forward,
    *,
    fmin: Band = None,
    fmax: Band = None,
    baseline: Any = "auto",
    octaves: Octaves = None,
    mode: str = "hilbert",
    part: str = "full",
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    bridge: bool = True,
    clean: Clean = True,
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
    $baseline
    $wavelet_octaves
    $mode
    $part
    $times
    $blocks
    $bridge
    $clean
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
        ``component``, ``con.attrs["profile"]`` is its course in time. With a baseline
        that is subtracted, ``con.attrs["change"]`` is +1 for each edge whose coupling
        is stronger in the data, and -1 if it is stronger in the baseline.

    See Also
    --------
    make_psiicos, psiicos_time_course, psiicos_bootstrap, rap_psiicos

    Notes
    -----
    A score is a cross-spectrum in units of the virtual sensors' mean power in the
    baseline, or in the data if there is none. It is no coherence and has no upper
    bound. Some edge is always the strongest, also where nothing is coupled: test it
    with :func:`~mne_fractalconn.stats.psiicos_significance`.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> epochs, truth = fc.simulation.simulate_networks(forward, n_epochs=30, seed=0)
    >>> con = fc.psiicos_connectivity(epochs, forward, fmin=8, fmax=12)
    >>> print(truth.distance(con)[0] < 0.03)  # the top edge is within 3 cm
    [ True]
    """
    data = join_runs(data, one_head=True)
    check_scoring(part, normalize)
    times = Times(tmin, tmax, blocks, reject_by_annotation, bridge)
    request = Request(fmin, fmax, octaves, mode, subtract_evoked, times, clean)
    if component is not None:
        check_component(data, request, component)
    factory, request = as_factory(psiicos, data, request, baseline)
    selection = Selection(
        factory.lead_field, n_top, indices, labels, min_distance, n_jobs
    )
    spectra, scorers, changes = [], [], []
    make_scorer = cache(partial(scorer_maker, part=part, normalize=normalize))
    for band in scan_bands(data, factory, request, baseline):
        spectra.append(band.spectrum(part, component))
        scorers.append(make_scorer(band.projector)(spectra[-1].matrix))
        if band.conditions is not None:
            changes.append(partial(change_of, band.projector, band.conditions))
    return selection.scan(
        spectra, scorers, "psiicos", changes, part=part, normalize=normalize
    )
