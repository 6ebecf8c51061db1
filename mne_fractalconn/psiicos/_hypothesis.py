"""From recordings to the null that they are tested against."""

from collections.abc import Callable
from typing import Any

import mne
import numpy as np

from .._sources import (
    CrossSpectrum,
    Request,
    check_baseline,
    mean_power,
    observe,
    only_band,
    take_part,
)
from .._utils import Array, check_filter_bands
from ._difference import difference_null
from ._null import Null
from ._psiicos import within_rank
from ._rap import Step
from ._recipe import Recipe
from ._spectra import warn_if_uneven, whitened_band
from ._stretches import Stretches
from ._uncoupled import uncoupled_null


def make_null(
    data: Any, recipe: Recipe, request: Request, baseline: Any
) -> tuple[Null, CrossSpectrum]:
    """Return the null, and the band as a result describes it."""
    bands = check_filter_bands(request.fmin, request.fmax, data.info["sfreq"])
    stretches = Stretches([only_band(iter(bands))], "The test")
    checked, request = check_baseline(baseline, data, recipe.lead_field, request, True)
    recipe = within_rank(
        recipe, data, checked.source if checked.kind == "recording" else None
    )
    (contrast,) = observe(data, recipe.lead_field, request, checked, stretches)
    own, n_epochs = contrast.data, stretches.n_epochs
    if contrast.subtracted is None:
        warn_if_uneven(contrast, recipe)
        band = whitened_band(contrast, recipe, checked.kind)
        null = uncoupled_null(band, n_epochs[0])
        attrs, shared = band.attrs, band.shared | {"null": "uncoupled"}
    else:
        paired = checked.kind == "window" and isinstance(data, mne.BaseEpochs)
        null = difference_null(own, contrast.subtracted, n_epochs, paired, recipe)
        attrs = own.attrs | {
            "power": mean_power(contrast.subtracted.cross),
            "projection_rank": len(null.projector.leakage_basis),
        }
        shared = own.shared | {
            "whiten": int(recipe.whiten),
            "baseline": checked.kind,
            "null": "baseline",
        }
    shared |= {"n_epochs_used": n_epochs[0]}
    return null, CrossSpectrum(null.observed, own.freq, attrs, shared)


def make_draw(
    null: Null,
    observed: Array,
    steps: list[Step],
    part: str,
    error: float,
    reaches: Callable[[Array, float], bool],
) -> Callable[[np.random.Generator], Array]:
    """Return what draws a surrogate, and tells at which steps it reaches the data.

    A step with no score is projected out, and not tested.
    """
    # A wrong head model also leaves remains of the networks that were projected out.
    # What stands out of a difference holds those already.
    exposed, rest = {}, observed
    for number, step in enumerate(steps):
        if not np.isnan(step.score):
            exposed[number] = null.exposed + (null.conditions is None) * (
                observed - rest
            )
        rest = step.remove_from(rest)

    def draw(rng: np.random.Generator) -> Array:
        noise, distort = null.noise(rng), null.distortion(error, rng)
        crosses = np.array(
            [noise + distort @ x @ distort.T - x for x in exposed.values()]
        )
        crosses = take_part(null.projector.project(crosses), part)
        reached = np.zeros(crosses.shape[:2], bool)
        for row, number in enumerate(exposed):
            for way, cross in enumerate(crosses[row]):
                for earlier in steps[:number]:
                    cross = earlier.remove_from(cross)
                reached[row, way] = reaches(cross, steps[number].score)
        return reached

    return draw
