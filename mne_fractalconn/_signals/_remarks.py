"""What the user is told about the input."""

from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from .._utils import name_list, warn
from ._faults import Stuck
from ._inputs import Input
from ._model import Segment

_MOST_NAMED = 5


class Remarks:
    """Names nodes and times as the user knows them."""

    def __init__(self, opened: Input, names: list[str], n_epochs: int) -> None:
        self.opened, self.names, self.n_epochs = opened, names, n_epochs

    def _time(self, sample: int) -> str:
        return f"{self.opened.first_time + sample / self.opened.sfreq:.3f} s"

    def _of(self, epoch: int) -> str:
        return f" of epoch {epoch}" if self.n_epochs > 1 else ""

    def not_finite(self, epoch: int, node: int, sample: int) -> NoReturn:
        """Refuse a sample."""
        raise ValueError(
            f"Channel {self.names[node]!r} is NaN or infinite at {self._time(sample)}"
            f"{self._of(epoch)}. Mark such spans of a Raw with "
            "mne.preprocessing.annotate_nan, or leave the channel out."
        )

    def flat(self, segments: list[Segment], known: list[Stuck], outcome: str) -> None:
        """Warn of nodes that are constant in a whole segment."""
        flat = np.array([segment.flat for segment in segments])
        flat[:, [stretch.node for stretch in known if stretch.node is not None]] = False
        if flat.any():
            names = name_list(self.names[n] for n in np.flatnonzero(flat.any(axis=0)))
            warn(
                f"Flat nodes: {names} (constant in {flat.any(axis=1).sum()} of "
                f"{len(segments)} segments or epochs, as a label with no source is). "
                f"{outcome}. Mark the channels, or those spans, as bad."
            )

    def stuck(self, left_out: list[Stuck], others: list[Stuck], outcome: str) -> None:
        """Warn once of all constant stretches."""
        parts = [
            f"{_some(map(self._stretch, stretches))}. {result}."
            for stretches, result in (
                (left_out, "These times are left out for all nodes"),
                (others, outcome),
            )
            if stretches
        ]
        if parts:
            warn(
                f"Constant signals: {' Also '.join(parts)} Mark the channels, or those "
                "spans, as bad."
            )

    def _stretch(self, stuck: Stuck) -> str:
        who = "every node" if stuck.node is None else repr(self.names[stuck.node])
        start, stop = map(self._time, stuck.span)
        return f"{who} from {start} to {stop}{self._of(stuck.epoch)}"

    def steps(self, steps: list[tuple[int, int]]) -> None:
        """Warn of steps, each an epoch and a sample."""
        if steps:
            times = _some(
                self._time(sample) + self._of(epoch) for epoch, sample in steps
            )
            warn(
                f"The channels take a step together at {times}, as where a recording "
                "was paused. That looks like slow activity which they all share. Mark "
                'each step with an "EDGE" annotation, or drop its epoch.'
            )

    def projectors(self, channels: set[str]) -> None:
        """Warn of projectors that concern the channels, and are not applied."""
        waiting = [
            proj["desc"]
            for proj in (self.opened.info["projs"] if self.opened.info else ())
            if not proj["active"]
            and proj["data"]["data"][
                :, np.isin(proj["data"]["col_names"], list(channels))
            ].any()
        ]
        if waiting:
            warn(
                f"The projectors {name_list(waiting)} are not applied, so what they "
                "would remove still couples the channels. Call apply_proj() first, or "
                "del_proj() if you do not want them."
            )


def _some(items: Iterable[str]) -> str:
    texts = list(items)
    rest = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)
