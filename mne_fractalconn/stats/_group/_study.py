"""The results of one test, side by side, and all that is wrong with comparing them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._results import ESTIMATES, Subjects, align, provenance
from ..._typing import Array
from ..._utils import check_option, warn
from ._checks import sum_up_checks
from ._confounds import (
    Sides,
    between_sides,
    have_unequal_lengths,
    of_the_method,
)
from ._length_bias import length_bias
from ._sample import COPIES, Sample, take_sample
from ._settings import Terms, unequal_scales


class Study:
    """Lines the results of some sides up, and collects the confounds."""

    def __init__(self, sides: Sequence[Subjects], on_confound: str) -> None:
        check_option("on_confound", on_confound, ("raise", "warn"))
        self.on_confound, self.are_trials = on_confound, sides[0].are_trials
        self.confounds: list[str] = []
        self.unequal = False  # whether the sides rest on different amounts of data
        cons = [con for side in sides for con in side.cons]
        self.cohort = align(cons, COPIES, self.confounds)
        ends = np.cumsum(list(map(len, sides)))[:-1]
        rows = np.split(np.arange(len(cons)), ends)
        self.rows = {side.argument: own for side, own in zip(sides, rows, strict=True)}

    def sample(
        self, pool: Any, subtractions: int = 0, against: float | None = None
    ) -> Sample:
        """Take the numbers to test, as ``take_sample`` does."""
        sample = take_sample(self.cohort, pool, subtractions, against)
        has_signs = not (sample.by_size or self.are_trials)
        self.confounds += of_the_method(self.cohort, "pool" in sample.attrs, has_signs)
        sample.attrs[ESTIMATES] = json.dumps(
            provenance(self.cohort.cons)
            | {"of_trials": self.are_trials, "subtractions": subtractions}
        )
        return sample

    def check_recordings(self, *factors: Mapping[str, Array]) -> None:
        """Sum up the checks and the cleaning, by side or by each factor's levels."""
        if not self.are_trials:  # whose recording has had its warnings
            cons = self.cohort.cons
            self.confounds += sum_up_checks(
                [
                    {name: [cons[n] for n in rows] for name, rows in levels.items()}
                    for levels in factors or [self.rows]
                ]
            )

    def compare(self, paired: bool) -> None:
        """Compare two sides, or their changes from the two sides that follow them."""

        def pair(a: str, b: str, paired: bool) -> Sides:
            return Sides((a, b), (self.rows[a], self.rows[b]), paired)

        if len(self.rows) == 2:
            a, b = self.rows
            self.compare_each([pair(a, b, paired or self.are_trials)])
            return
        a, b, a0, b0 = self.rows
        changes = [pair(a, a0, True), pair(b, b0, True)]
        groups = [pair(a, b, False), pair(a0, b0, False)]
        self.confounds += between_sides(self.cohort, changes)
        self.unequal = have_unequal_lengths(self.cohort, groups)

    def compare_each(self, compared: Sequence[Sides]) -> None:
        """Compare any pairs of sides."""
        self.confounds += between_sides(self.cohort, compared)
        self.unequal = have_unequal_lengths(self.cohort, compared)

    def settle(self, sample: Sample, terms: Terms, correction: str) -> None:
        """Look for settings that go with the terms, and then refuse any confounds."""
        self.confounds += unequal_scales(self.cohort, sample.settings, terms)
        self.confounds += length_bias(sample, terms, correction)
        if not self.confounds:
            return
        message = " Also: ".join(self.confounds)
        if self.on_confound == "raise":
            raise ValueError(
                f'{message} To test all the same, pass on_confound="warn".'
            )
        warn(message)
        sample.attrs["confounds"] = message
