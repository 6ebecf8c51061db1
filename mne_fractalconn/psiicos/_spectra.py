"""What PSIICOS scans: the projected cross-spectrum, or one of its components."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._scan import (
    Contrast,
    CrossSpectrum,
    Observed,
    Request,
    by_time,
    check_baseline,
    mean_cross,
    mean_power,
    observe,
    take_part,
)
from .._typing import Array
from .._utils import check_count, warn
from ._projector import Projector, ProjectorFactory

# Simulated backgrounds that fit the model stay below 1.5. The covariance of MNE's
# sample MEG gives 2.6, and uncleaned EEG 8 or more.
_UNEVEN = 2.0


@dataclass(frozen=True)
class ScanBand:
    """One band in its projector's space, in units of the baseline's or own power."""

    projector: Projector
    data: Observed
    baseline: Observed | None  # if it is subtracted
    attrs: dict[str, Any]  # for the result, which lists them by band
    shared: dict[str, Any]

    @property
    def subtracted(self) -> Array | float:
        """The baseline's cross-spectrum."""
        return 0.0 if self.baseline is None else self.baseline.cross

    @property
    def conditions(self) -> Array | None:
        """The cross-spectra of the data and of a baseline that is subtracted."""
        if self.baseline is None:
            return None
        return np.array([self.data.cross, self.baseline.cross])

    def spectrum(self, part: str, component: int | None = None) -> CrossSpectrum:
        """Return what is scanned: the mean over time, or a component."""
        if component is None:
            cross = self.projector.project(self.data.cross - self.subtracted)
            matrix, attrs, shared = take_part(cross, part), self.attrs, self.shared
        else:
            cross = by_time(self.data.values) - self.subtracted
            matrix, profile = singular_component(cross, self.projector, part, component)
            attrs = self.attrs | {"profile": profile.tolist()}
            own = {"component": int(component), "profile_times": self.data.times}
            shared = self.shared | own
        return CrossSpectrum(matrix, self.data.freq, attrs, shared)


def scan_bands(
    data: Any,
    factory: ProjectorFactory,
    request: Request,
    baseline: Any,
    scan_rest: bool = True,
) -> Iterator[ScanBand]:
    """Yield the bands of the data. See check_baseline for ``scan_rest``."""
    lead_field = factory.lead_field
    checked, request = check_baseline(
        baseline, data, lead_field, request, scan_rest, factory.whiten
    )
    told = False
    for contrast in observe(data, lead_field, request, checked):
        told = told or warn_if_uneven(contrast, factory)
        yield whitened_band(contrast, factory, checked.kind)


def whitened_band(
    contrast: Contrast, factory: ProjectorFactory, baseline: str
) -> ScanBand:
    """Bring a band into the space of the projector for its kind of baseline."""
    own, background, other = contrast
    projector = factory.projector(background)
    whitener, power = projector.whitener, mean_power(own.cross)
    # "rank" means something else to mne-connectivity.
    rank = {"projection_rank": len(projector.leakage_basis)}
    shared = own.shared | {"whiten": int(factory.whiten)}
    if background is None:
        attrs, shared = {"power": power}, shared | rank
    else:
        power = mean_power(whitener @ background.covariance @ whitener)
        attrs, shared = {"power": power} | rank, shared | {"baseline": baseline}
    matrix = whitener / np.sqrt(power)
    other = None if other is None else other.through(matrix)
    return ScanBand(projector, own.through(matrix), other, own.attrs | attrs, shared)


def _is_uneven(data: Observed, factory: ProjectorFactory) -> bool:
    """Tell whether the background is neither an even brain nor the sensors' own noise.

    Relative to each, the seventh strongest direction is compared with the median one.
    So three strong networks do not count.
    """
    cross, size = data.cross, len(data.cross)
    n_samples = data.n_samples if np.isfinite(data.n_samples) else 3 * size
    if size < 20 or n_samples < 2 * size:
        return False
    if len(data.values) > 1:  # an evoked response is no background
        cross = cross - mean_cross(data.values.mean(axis=0, keepdims=True))
    limit = _UNEVEN * (1 + np.sqrt(size / n_samples)) ** 2

    def departs_from(model: Array) -> bool:  # both are diagonal on these sensors
        power = np.linalg.eigvalsh(cross.real / np.sqrt(np.outer(model, model)))
        return bool(power[-7] > limit * np.median(power) > 1e-9 * power[-1])

    brain = (factory.lead_field.gain**2).sum(axis=(0, 1))
    noise = factory.lead_field.sensor_noise.sum(axis=0).diagonal()
    return departs_from(brain) and departs_from(noise)


def warn_if_uneven(contrast: Contrast, factory: ProjectorFactory) -> bool:
    """Warn of a band that needs a baseline and has none, and tell whether it does."""
    data = contrast.data
    # The published method assumes no background.
    if contrast.background is not None or not (
        factory.whiten and _is_uneven(data, factory)
    ):
        return False
    warn(
        f"The background at {data.freq:.3g} Hz is far from the even one that the "
        "projector assumes, so the top edges will follow strong rhythms and noisy "
        "sensors, and weak networks will be missed. baseline= whitens by the real "
        'background: pass a window (tmin, tmax), other epochs, a Raw or "flanks".'
    )
    return True


def check_component(data: Any, request: Request, component: int) -> None:
    """Refuse a component of data that have no time-resolved cross-spectrum."""
    check_count("component", component, 0)
    if request.mode != "hilbert" or not isinstance(data, mne.BaseEpochs | mne.Evoked):
        raise ValueError(
            'component needs Epochs and mode="hilbert", which give a cross-spectrum at '
            "each time. Leave it out to scan the mean."
        )


def singular_component(
    cross: Array, projector: Projector, part: str, component: int
) -> tuple[Array, Array]:
    """Reduce (times, K, K) to a Hermitian matrix and a profile of mean square 1."""
    n_times = len(cross)
    cross = take_part(projector.project(cross), part)
    # The symmetric real part and the antisymmetric imaginary part fit in one real
    # matrix without loss. Its singular vectors give a real profile.
    flat = (cross.real + cross.imag).reshape(n_times, -1)
    if component >= min(flat.shape):
        raise ValueError(
            f"component={component} does not exist: they run from 0 to "
            f"{min(flat.shape) - 1}."
        )
    profile = np.linalg.eigh(flat @ flat.T)[1][:, -1 - component] * np.sqrt(n_times)
    profile *= np.sign(profile[np.abs(profile).argmax()])
    return np.tensordot(profile, cross, 1) / n_times, profile
