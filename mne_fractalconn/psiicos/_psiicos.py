"""The PSIICOS projector: built once for a head and a set of sensors."""

from functools import partial
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from mne.utils import logger, verbose
from numpy.typing import ArrayLike

from .._drawing import finish, open_axes
from .._scan import (
    LeadField,
    Request,
    beside_blinks,
    check_data,
    info_of,
    kept_directions,
    lost_directions,
    make_lead_field,
)
from .._typing import Array, NoiseRank, Verbose
from .._utils import check_count, fill_doc, warn
from ._projector import ProjectorFactory

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Ossadtchi et al. (2018) work with 60 virtual sensors.
_N_VIRTUAL = 60


class Psiicos:
    """A projector that removes spatial leakage from sensor cross-spectra.

    Made by :func:`make_psiicos`.

    Attributes
    ----------
    rank : int
        The number of leakage directions that are removed.
    n_virtual : int
        The number of virtual sensors.
    attenuation : pandas.DataFrame
        By rank (the index), the factor by which the mean norm of ``leakage`` and of
        zero-lag ``coupling`` shrinks.
    """

    def __init__(self, factory: ProjectorFactory) -> None:
        projector = factory.projector()
        self.rank = len(projector.leakage_basis)
        self.n_virtual = projector.topographies.shape[2]
        self.attenuation = projector.attenuation
        self._factory = factory

    def __repr__(self) -> str:
        """Summarise the projector."""
        n_sources, n_orientations, _ = self._factory.dipoles.shape
        return (
            f"<Psiicos | {n_sources} sources x {n_orientations} orientations, "
            f"{self.n_virtual} virtual sensors, rank {self.rank}>"
        )

    @fill_doc
    def plot_attenuation(
        self, *, title: str | None = None, ax: "Axes | None" = None, show: bool = True
    ) -> "Figure":
        """Draw what is left of leakage and of zero-lag coupling at each rank.

        Parameters
        ----------
        $title
        $plot

        Returns
        -------
        $figure
        """
        left = 1 / self.attenuation
        ax = open_axes(ax, figsize=(6.4, 4))
        ax.plot(left["coupling"], label="Zero-lag coupling")
        ax.plot(left["leakage"], label="Leakage")
        ax.plot(left["coupling"] - left["leakage"], "k--", label="Difference")
        ax.axvline(self.rank, color="0.6", label=f"Rank {self.rank}")
        ax.set(xlabel="Projection rank", ylabel="Mean norm left (1 = all)")
        ax.set(xlim=(0, len(left) - 1), ylim=(0, 1))
        ax.legend()
        return finish(ax, show, title)


@verbose
@fill_doc
def make_psiicos(
    info: mne.Info,
    forward: mne.Forward,
    *,
    noise_cov: mne.Covariance | None = None,
    noise_rank: NoiseRank = None,
    n_virtual: int = _N_VIRTUAL,
    rank: int | str = "auto",
    whiten: bool = True,
    source_weights: ArrayLike | None = None,
    verbose: Verbose = None,
) -> Psiicos:
    """Build the projector that frees zero-lag coupling from spatial leakage.

    Parameters
    ----------
    info : mne.Info
        The header of the data to analyse. All its good MEG and EEG channels are used,
        with its projectors. EEG needs a common reference, and is taken to the average.
    forward : mne.Forward
        The forward model: fixed or free, on a surface, a volume or both. Prefer free
        orientations on a coarse grid.
    $lead_field
    rank : int | "auto"
        How many leakage directions to remove. ``"auto"`` maximises the norm that
        coupling keeps minus the norm that leakage keeps. 0 removes nothing.
    whiten : bool
        Whether to whiten the virtual sensors for brain noise, and to remove each
        sensor type's noise with the leakage. That finds weaker networks. ``False``
        is the published method.
    source_weights : array-like, shape (sources,) | None
        A weight of 0 or more for each source's leakage, such as its expected power.
        The projector then spends its rank on the heavy ones.
    $verbose

    Returns
    -------
    psiicos : Psiicos
        The projector, for any data with these channels, bad channels and projectors.
        A scan with a ``baseline`` adapts it to that baseline, with these settings.

    See Also
    --------
    psiicos_connectivity, psiicos_time_course, psiicos_bootstrap, rap_psiicos

    References
    ----------
    :cite:t:`ossadtchi2018`

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> epochs, truth = fc.simulation.simulate_networks(forward, n_epochs=30, seed=0)
    >>> psiicos = fc.make_psiicos(epochs.info, forward, n_virtual=30)
    >>> con = fc.psiicos_connectivity(epochs, psiicos, fmin=8, fmax=12)
    """
    return Psiicos(
        make_factory(
            info,
            forward,
            noise_cov,
            noise_rank,
            n_virtual,
            rank,
            whiten,
            source_weights,
        )
    )


def make_factory(
    info: mne.Info,
    forward: mne.Forward,
    noise_cov: mne.Covariance | None = None,
    noise_rank: NoiseRank = None,
    n_virtual: int = _N_VIRTUAL,
    rank: int | str = "auto",
    whiten: bool = True,
    source_weights: ArrayLike | None = None,
    kept: Array | None = None,
) -> ProjectorFactory:
    """Check the settings of make_psiicos, and prepare the head model."""
    if isinstance(rank, str) and rank != "auto":
        raise ValueError(f'rank must be "auto" or a whole number, got {rank!r}.')
    removed = None if rank == "auto" else check_count("rank", rank, 0)
    lead_field = make_lead_field(info, forward, noise_cov, n_virtual, noise_rank, kept)
    dipoles = lead_field.strongest_orientations()
    if whiten:
        lead_field = lead_field.whitened(_whitening_floor(lead_field))
    weights = _check_weights(source_weights, np.asarray(dipoles.any(axis=(1, 2))))
    settings = noise_cov, noise_rank, n_virtual, rank, whiten, source_weights
    again = partial(make_factory, info.copy(), forward, *settings)

    def within(rows: Array) -> ProjectorFactory:
        return again(rows if kept is None else rows @ kept)

    return ProjectorFactory(lead_field, dipoles, weights, removed, bool(whiten), within)


def _whitening_floor(lead_field: LeadField) -> float:
    """Choose what to add to the lead field's eigenvalues, as a share of their mean.

    The values come from ``benchmarks/validation/psiicos_defaults.py``.
    """
    return 0.03 if lead_field.setup.eeg.any() else 0.01


def _check_weights(source_weights: ArrayLike | None, visible: Array) -> Array:
    """Return a valid weight for each source, which is 1 by default."""
    if visible.sum() < 2:
        raise ValueError(
            "The sensors see fewer than two of the forward model's sources."
        )
    if source_weights is None:
        return np.ones(len(visible))
    weights = np.asarray(source_weights, dtype=float)
    if weights.shape != visible.shape:
        raise ValueError(
            f"source_weights must have one value for each of the {len(visible)} "
            f"sources, got shape {weights.shape}."
        )
    if not (np.all((weights >= 0) & (weights < np.inf)) and weights[visible].any()):
        raise ValueError("source_weights must be finite, 0 or more, and not all 0.")
    return np.asarray(weights / weights.max())


def as_factory(
    psiicos: "Psiicos | mne.Forward", data: Any, request: Request, baseline: Any
) -> tuple[ProjectorFactory, Request]:
    """Return what makes projectors for the data, blind to any blinks that matter."""
    factory = _factory_of(psiicos, data)
    kept, request = beside_blinks(factory.lead_field, request, data, baseline)
    return factory if kept is None else factory.within(kept), request


def _factory_of(psiicos: "Psiicos | mne.Forward", data: Any) -> ProjectorFactory:
    check_data(data)
    if isinstance(psiicos, mne.Forward):
        return make_factory(info_of(data, psiicos), psiicos)
    if not isinstance(psiicos, Psiicos):
        raise TypeError(
            "psiicos must come from make_psiicos, or be an mne.Forward, got "
            f"{type(psiicos).__name__}."
        )
    psiicos._factory.lead_field.setup.check(data)
    return psiicos._factory


def within_rank(
    factory: ProjectorFactory, data: Any, baseline: Any
) -> ProjectorFactory:
    """Take out of the head model what cleaning has taken out of the recordings."""
    is_recorded = isinstance(baseline, mne.BaseEpochs | mne.io.BaseRaw)
    recordings, head = [data, baseline] if is_recorded else [data], factory.lead_field
    sensors = head.whitener, head.channels, head.rank
    lost = [lost_directions(one, *sensors) for one in recordings]
    counts = [directions.shape[1] for directions in lost]
    if not any(counts):
        return factory
    kept = kept_directions(lost)
    if len(kept) + min(counts) < kept.shape[1]:
        warn(
            "The data and the baseline lack different directions, as after an ICA or "
            "an interpolation of each on its own. That changes every source's pattern, "
            "which looks like a change of coupling. Clean both in one way."
        )
    logger.info(f"The data have rank {len(kept)}: reducing the forward model to it")
    return factory.within(kept)
