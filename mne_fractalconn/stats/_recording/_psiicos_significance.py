"""Whether the networks of a PSIICOS scan are more than chance."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import CrossSpectralDensity
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from ..._results import pack_spectral
from ..._scan import (
    PARTS,
    PairSearch,
    Request,
    check_min_distance,
    sides_of,
    source_attrs,
    source_edges,
    take_part,
)
from ..._signals import Times, join_runs, without_overlap
from ..._typing import Blocks, Clean, Seed, Verbose
from ..._utils import (
    check_count,
    check_draws,
    check_option,
    check_positive,
    count_threads,
    fill_doc,
    map_draws,
    progress,
)
from ...psiicos import (
    Psiicos,
    as_factory,
    change_of,
    make_draw,
    make_null,
    pursue,
    pursue_within,
    usual_error,
)
from .._corrections import settled


@verbose
@fill_doc
def psiicos_significance(
    data: Any,
    psiicos: Psiicos | mne.Forward,
    *,
    fmin: float,
    fmax: float,
    baseline: Any = "auto",
    within: Any = None,
    n_networks: int = 5,
    n_surrogates: int = 200,
    model_error: float | None = None,
    mode: str = "hilbert",
    part: str = "full",
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    clean: Clean = True,
    subtract_evoked: bool = True,
    min_distance: float = 0.0,
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Find the strongest networks of a recording, and give each a p-value.

    With a baseline that is subtracted, the test asks whether coupling differs between
    the data and the baseline by more than changes of power explain. Otherwise it asks
    whether uncoupled sources of any power could explain the data. The p-values are
    corrected for all pairs of sources. Directions that ICA or an interpolation has
    removed from the data are removed from the forward model too.

    Parameters
    ----------
    data : Epochs | Raw
        The sensor data, with 10 epochs or more. A ``Raw`` is cut into stretches of 4 to
        10 filter lengths, which serve as epochs.
    $psiicos
    $one_band
    baseline : tuple | Epochs | Raw | Covariance | str | None
        As in :func:`~mne_fractalconn.psiicos_connectivity`. Other epochs must be
        interleaved with the data's, since any two blocks of a recording differ.
    within : list of Label | tuple of list | dict | None
        ``[a, b]`` searches only the pairs of sources in these labels, and ``([a],
        [b])`` those that have an end in each list. The p-values are then corrected for
        those pairs alone. A stronger network elsewhere is projected out first, if it
        explains the pair. A dict from names to source numbers can stand for a list.
    n_networks : int
        How many networks to test. Each is projected out before the next is sought.
    $n_surrogates
    model_error : float | None
        The relative error of the forward model that the test allows for. Raising it
        guards against edges at sources whose power changes, and costs some power. By
        default it is 0.2, and 0.3 if the data's rank shows that ICA has cleaned them.
    mode : str
        ``"hilbert"``, ``"fourier"`` or ``"multitaper"``, as in the scan.
    $part
    $times
    $blocks
    $clean
    $subtract_evoked
    $min_distance
    $seed
    $draws_n_jobs
    $verbose

    Returns
    -------
    p_values : SpectralConnectivity
        One edge for each network, strongest first, with its corrected p-value. The
        p-values never fall along the list. ``attrs["scores"]`` holds the scores. With
        a baseline that is subtracted, ``attrs["change"]`` is +1 where the coupling is
        stronger in the data, and -1 where it is stronger in the baseline.

    Notes
    -----
    See :ref:`psiicos-test` for the surrogates, and for what a p-value does not say.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", "ico3")
    >>> for jitter in (0.5, 3.14):  # two coupled sources, and two uncoupled ones
    ...     epochs, _ = fc.simulation.simulate_networks(forward, jitter=jitter, seed=0)
    ...     test = fc.stats.psiicos_significance(
    ...         epochs, forward, fmin=8, fmax=12, n_networks=1, seed=0
    ...     )
    ...     print(test.get_data().item() <= 0.05)
    True
    False
    """
    check_option("part", part, PARTS)
    check_option("mode", mode, ("hilbert", "fourier", "multitaper"))
    n_networks = check_count("n_networks", n_networks)
    n_surrogates, seed = check_draws("n_surrogates", n_surrogates), settled(seed)
    if model_error is not None and model_error != 0:
        model_error = check_positive("model_error", model_error)
    min_distance, n_threads = check_min_distance(min_distance), count_threads(n_jobs)

    # 1. Set up the null hypothesis: the cross-spectrum to test, and its noise.
    data = join_runs(data, one_head=True)
    _check_epochs(data, baseline)
    # A window of the data is read from the same epochs, so all their times count.
    limits = (None, None) if isinstance(baseline, tuple | list) else (tmin, tmax)
    data, baseline = without_overlap(data, *limits), without_overlap(baseline)
    times = Times(tmin, tmax, blocks, reject_by_annotation)
    request = Request(fmin, fmax, None, mode, subtract_evoked, times, clean)
    factory, request = as_factory(psiicos, data, request, baseline)
    sides = None if within is None else sides_of(within, factory.lead_field)
    null, band = make_null(data, factory, request, baseline)
    error = usual_error(null, data.info) if model_error is None else float(model_error)

    # 2. Project the leakage out, and find the strongest networks one after another.
    projector, positions = null.projector, factory.lead_field.positions
    observed = take_part(projector.project(null.observed), part)
    if sides is None:
        search = pursue(observed, projector, part, "source", min_distance, n_threads)
        pairs = PairSearch(projector.topographies, positions, min_distance)
    else:
        search = pursue_within(
            observed, projector, part, sides, min_distance, n_threads
        )
        own = sides.any(axis=0)
        pairs = PairSearch(
            projector.topographies[own], positions[own], min_distance, sides[:, own]
        )
    # Networks outside the hypothesis are projected out too, and have no score.
    removed, steps = [], []
    for _ in progress(range(n_networks), n_networks, "Networks"):
        for step in search:
            removed.append(step)
            if not np.isnan(step.score):
                steps.append(step)
                break

    # 3. Count the surrogates in which any pair reaches each network's score.
    draw = make_draw(null, observed, removed, part, error, pairs.reaches)
    reached = map_draws(draw, n_surrogates, seed, n_jobs, "Surrogates")
    p_values = (1 + np.sum(reached, axis=0).max(axis=1)) / (1 + n_surrogates)

    # 4. Tell a rise from a fall, and pack the p-values.
    ends = np.transpose([step[:2] for step in steps])
    attrs = source_attrs(null.projector.lead_field, [band])
    if null.conditions is not None:
        attrs["change"] = change_of(
            null.projector, null.conditions, ends[0], ends[1], null.loading
        ).tolist()
    return pack_spectral(
        np.maximum.accumulate(p_values)[:, None],
        source_edges(factory.lead_field, *ends),
        [band.freq],
        "p_corrected(psiicos)",
        scores=[step.score for step in steps],
        part=part,
        n_surrogates=n_surrogates,
        seed=seed,
        model_error=error,
        **attrs,
    )


def _check_epochs(data: Any, baseline: Any) -> None:
    """Refuse input from which the noise cannot be learnt."""
    if not isinstance(data, mne.BaseEpochs | mne.io.BaseRaw):
        raise TypeError(
            "The test learns the noise from how epochs differ, so data must be Epochs "
            f"or a Raw, got {type(data).__name__}."
        )
    if isinstance(baseline, CrossSpectralDensity | mne.Evoked):
        raise TypeError(
            "The test compares single epochs, which a baseline of type "
            f"{type(baseline).__name__} does not have. Pass the epochs behind it."
        )
