"""What PSIICOS scans: the projected cross-spectrum, or one of its components."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._sources import (
    CrossSpectrum,
    Request,
    band_coefficients,
    by_time,
    cross_spectra,
    describe,
    mean_power,
    take_part,
)
from .._utils import Array, check_count
from ._projector import Projector


def projected_spectra(
    data: Any, projector: Projector, request: Request, part: str, component: int | None
) -> Iterator[CrossSpectrum]:
    """Yield what PSIICOS scans in each band: a mean over time, or a component."""
    if component is None:
        for spectrum in cross_spectra(data, projector.lead_field, request):
            matrix = take_part(projector.project(spectrum.matrix), part)
            yield CrossSpectrum(matrix, spectrum.freq, spectrum.attrs, spectrum.shared)
        return
    check_component(data, request, component)
    for coefs in band_coefficients(data, projector.lead_field, request):
        matrix, profile, power = singular_component(
            coefs.values, projector, part, component
        )
        shared = {"component": int(component), "profile_times": coefs.times}
        yield CrossSpectrum(
            matrix,
            coefs.freq,
            coefs.attrs | {"power": power, "profile": profile.tolist()},
            describe(coefs, request) | shared,
        )


def check_component(data: Any, request: Request, component: int) -> None:
    """Refuse a component of data that have no time-resolved cross-spectrum."""
    check_count("component", component, 0)
    if request.mode != "hilbert" or not hasattr(data, "events"):
        raise ValueError(
            'component needs Epochs and mode="hilbert", which give a cross-spectrum at '
            "each time. Leave it out to scan the mean."
        )


def singular_component(
    values: Array, projector: Projector, part: str, component: int
) -> tuple[Array, Array, float]:
    """Return a Hermitian matrix, its time profile with mean square 1, and the power."""
    cross = by_time(values)
    power, n_times = mean_power(cross), len(cross)
    cross = take_part(projector.project(cross / power), part)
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
    return np.tensordot(profile, cross, 1) / n_times, profile, power
