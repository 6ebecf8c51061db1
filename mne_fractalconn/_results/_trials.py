"""What a result for each epoch tells of its recording and its epochs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from mne.utils import logger

from .._typing import Array

_STATE_IT = (
    'Give both results a name for their recording, as attrs["recording"] = "run 1": '
    "the same if they are of one, and different ones if not."
)


@dataclass(frozen=True)
class Trials:
    """The epochs behind a result. Results of other packages tell only the events."""

    onsets: Array  # of the events, in samples, and NaN if they are unknown
    overlaps: Array  # the epochs to leave out, so that none shares samples
    recording: str | None = None
    numbers: Array | None = None  # among all the events that the Epochs were made from
    n_events: int | None = None  # of all those
    span: Array | None = None  # of an epoch, in samples from its event

    @classmethod
    def of(cls, con: Any) -> "Trials":
        """Read a result's record."""
        size, attrs = con.n_epochs, con.attrs
        # Results that were appended keep the record of the first, and have events that
        # each count from their own start.
        if np.shape(con.events) != (size, 3) or con.n_epochs_used not in (None, size):
            return cls(np.full(size, np.nan), np.zeros(size, bool))
        numbers, span = attrs.get("epoch_numbers"), attrs.get("epoch_span")
        return cls(
            con.events[:, 0].astype(float),
            np.isin(np.arange(size), attrs.get("overlapping", [])),
            attrs.get("recording"),
            None if numbers is None else np.ravel(numbers),
            attrs.get("n_events"),
            None if span is None else np.ravel(span),
        )

    @property
    def has_events(self) -> bool:
        """Whether the epochs' places in their recording are known."""
        return bool(np.isfinite(self.onsets).all())

    def shares_recording(self, other: "Trials") -> bool | None:
        """Tell whether two results are of one recording, or None if they do not say."""
        if self.recording is not None and other.recording is not None:
            return str(self.recording) == str(other.recording)
        if self.numbers is None or other.numbers is None:
            return None
        # Selections from one Epochs agree on which event each number stands for.
        _, ours, theirs = np.intersect1d(self.numbers, other.numbers, False, True)
        agree = np.array_equal(self.onsets[ours], other.onsets[theirs])
        return (agree and self.n_events == other.n_events) or None

    def rows_in(self, other: "Trials", names: tuple[str, str]) -> Array:
        """Find each epoch among those of another result by its event, or give -1."""
        rows = np.arange(len(self.onsets))
        if self.shares_recording(other) is False:
            raise ValueError(
                f"{names[0]} and {names[1]} are of different recordings, so their "
                "trials are no pairs. Compare them with independent_test."
            )
        if np.array_equal(self.onsets, other.onsets, equal_nan=True):
            return rows
        if not all(x.has_events and _are_unique(x.onsets) for x in (self, other)):
            raise ValueError(
                f"{names[0]} has {len(rows)} trials and {names[1]} "
                f"{len(other.onsets)}, and no events that tell which are the same. "
                "Compute both from the same Epochs."
            )
        rows = pd.Index(other.onsets).get_indexer(pd.Index(self.onsets))
        if 2 * (shared := np.sum(rows >= 0)) < min(len(rows), len(other.onsets)):
            raise ValueError(
                f"{names[0]} and {names[1]} share only {shared} events, so their "
                "trials are no pairs. Compute both from the same events, or compare "
                "two kinds of trial with independent_test."
            )
        logger.info(f"Pairing the {shared} trials whose events both results have")
        return np.asarray(rows)

    def order_with(self, other: "Trials", needed: bool) -> Array:
        """Put the trials of two conditions in order. Two recordings follow each other.

        Trials that share their data are refused, and so is an unknown order if it is
        ``needed``.
        """
        onsets = np.r_[self.onsets, other.onsets]
        is_second = np.arange(len(onsets)) >= len(self.onsets)
        together = self.shares_recording(other)
        if together is False or not (self.has_events and other.has_events):
            return np.lexsort((onsets, is_second))
        if shared := self._n_shared(other):
            raise ValueError(
                f"{shared} trials of cons_a and cons_b have the same event, or share "
                "half of their time, so they are not independent. Compare two parts "
                "of the same trials with paired_test. If they are of two recordings, "
                f"the headers do not show it. {_STATE_IT}"
            )
        if together is None and needed:
            raise ValueError(
                "The results do not tell whether they are of one recording, so the "
                "order of their trials is unknown. Select both kinds of trial from "
                f"one Epochs. Or say so yourself. {_STATE_IT}"
            )
        return np.argsort(onsets, kind="stable")

    def _n_shared(self, other: "Trials") -> int:
        """Count the epochs that have the event of another's, or half of its time."""
        shared = np.isin(self.onsets, other.onsets)
        if self.span is not None and other.span is not None:
            reach = max(np.ptp(self.span), np.ptp(other.span)) / 2
            ours = self.onsets + self.span.mean()
            theirs = np.sort(other.onsets + other.span.mean())
            first = np.searchsorted(theirs, ours - reach)
            shared |= np.searchsorted(theirs, ours + reach, "right") > first
        return int(shared.sum())


def _are_unique(values: Array) -> bool:
    return len(np.unique(values)) == len(values)
