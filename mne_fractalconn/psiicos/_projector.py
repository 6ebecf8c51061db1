"""The projector that removes leakage, made from a head model and a background."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from mne.utils import logger

from .._scan import Background, LeadField, about_baseline, mean_power, orthonormalise
from .._typing import Array
from .._utils import warn
from ._leakage import leakage_directions, pack, surviving_norms, unpack

# The background is mixed with this many samples of white noise for each sensor, and at
# least with this share. Less magnifies the errors of the estimate and the head model.
# The benchmark psiicos_real.py checks both on real EEG.
_PRIOR_SAMPLES, _LEAST_SHRINKAGE = 0.75, 0.05
# Whitening by a real background crowds the topographies together, and the automatic
# rank then takes so much of a network that it is misplaced. Below about 0.6 of that
# rank, the leakage that is left makes the test reject uncoupled sources.
_RANK_SHARE = 0.75
_BACKGROUNDS_KEPT = 8


@dataclass(frozen=True, eq=False)
class Projector:
    """Virtual sensors, the sources' topographies on them, and their leakage."""

    lead_field: LeadField
    topographies: Array  # (sources, orientations, K), orthonormal for each source
    leakage_basis: Array  # (rank, K (K + 1) / 2)
    attenuation: pd.DataFrame
    whitener: Array  # (K, K), from the virtual sensors that data are read through

    def project(self, cross: Array) -> Array:
        """Remove leakage from the real part of (..., K, K) Hermitian matrices.

        This is Eq. 8 of Ossadtchi et al. (2018).
        """
        basis = self.leakage_basis
        return np.asarray(cross - unpack(pack(cross.real) @ basis.T @ basis))


@dataclass(frozen=True, eq=False)
class ProjectorFactory:
    """The head and the settings, which give a projector for each background."""

    lead_field: LeadField
    dipoles: Array  # (sources, orientations, 1 or 3)
    weights: Array  # of the sources' leakage
    rank: int | None
    whiten: bool
    # Makes the factory again within some directions of the whitened sensors.
    within: "Callable[[Array], ProjectorFactory]"
    _built: dict[bytes, Projector] = field(default_factory=dict)

    def projector(self, background: Background | None = None) -> Projector:
        """Return the projector, which is kept for conditions that share a baseline."""
        whitener = np.eye(len(self.lead_field.to_virtual))
        key = b""
        if background is not None:
            whitener = _background_whitener(background)
            key = whitener.astype(np.float32).tobytes()
        if (projector := self._built.get(key)) is None:
            projector = self._built[key] = self._build(whitener, background)
            for old in list(filter(None, list(self._built)))[:-_BACKGROUNDS_KEPT]:
                self._built.pop(old, None)
        return projector

    def _build(self, whitener: Array, background: Background | None) -> Projector:
        """Make the projector for sensors that are whitened in one way."""
        logger.info(f"Finding the leakage of {len(self.weights)} sources")
        lead_field = self.lead_field.through(whitener)
        topographies = orthonormalise(self.dipoles @ lead_field.gain)
        # Whitening lifts the sensors' own noise where the brain is weak. That noise is
        # real-valued like leakage, and is removed with it. So is the background.
        noise = lead_field.sensor_noise[: None if self.whiten else 0]
        if background is not None:
            whitened = whitener @ background.covariance @ whitener
            noise = np.concatenate([lead_field.sensor_noise, whitened[None]])
        directions, n_leaking = leakage_directions(
            topographies,
            self.weights,
            noise,
            background is not None and self.rank is None,
        )
        leakage, coupling = surviving_norms(topographies, self.weights, directions)
        # Removing the whole space would leave nothing of any real part.
        most, rank = min(n_leaking, len(directions) - 1), self.rank
        if rank is None:
            rank = int(np.argmax((coupling - leakage)[: most + 1]))
            if background is not None:
                rank = round(_RANK_SHARE * rank)
        elif rank > most:
            raise ValueError(
                f"rank={rank} is beyond the leakage space of {len(whitener)} virtual "
                f'sensors and these sources. Pass at most {most}, or "auto".'
            )
        kept = pd.DataFrame({"leakage": leakage, "coupling": coupling})[: most + 1]
        logger.info(
            f"PSIICOS projector of rank {rank} on {len(whitener)} virtual sensors: it "
            f"keeps {leakage[rank]:.1%} of leakage and {coupling[rank]:.1%} of coupling"
        )
        attenuation = 1 / kept.rename_axis("rank")
        basis = directions[:rank].copy()
        return Projector(lead_field, topographies, basis, attenuation, whitener)


def _background_whitener(background: Background) -> Array:
    """Return the inverse square root of the background, shrunk towards white noise."""
    with about_baseline():
        covariance = background.covariance / mean_power(background.covariance)
    power, directions = np.linalg.eigh(covariance)
    prior = _PRIOR_SAMPLES * len(power)
    share = max(_LEAST_SHRINKAGE, prior / (prior + background.n_samples))
    if background.n_samples < len(power):
        warn(
            f"The baseline holds about {background.n_samples:.0f} independent samples "
            f"in this band, too few to learn the background of {len(power)} virtual "
            "sensors. Use a longer baseline or a wider band."
        )
    scale = ((1 - share) * np.maximum(power, 0) + share) ** -0.5
    return np.asarray(directions * scale @ directions.T)


def shrunk(covariance: Array) -> Array:
    """Add the least share of white noise to a covariance that is to be inverted."""
    floor = _LEAST_SHRINKAGE * mean_power(covariance)
    return np.asarray(covariance + floor * np.eye(len(covariance)))
