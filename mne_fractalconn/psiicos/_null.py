"""What a scan would be given if no sources were coupled."""

from dataclasses import dataclass

import numpy as np

from .._signals import Signals
from .._sources import by_epoch, cut_stretches, filter_seconds
from .._utils import Array
from ._spectra import ScanBand
from ._uncoupled import fit_uncoupled

FEWEST_EPOCHS = 10
# A Raw's stretches are as long as leaves enough of them, within these multiples of the
# filter. Long ones depend less on each other.
_STRETCH, _ENOUGH = (4, 10), 40
_OUTSTANDING = 5  # times the median power: more than chance gives a direction


class Stretches:
    """Cuts data and baseline into stretches of one length, to be treated alike.

    A cross-spectrum that is divided by its trace has a mean that depends on its length.
    """

    def __init__(self, band: tuple[float, float]) -> None:
        self.filter = filter_seconds(band)

    def __call__(self, recordings: list[Signals]) -> list[Signals]:
        """Cut, and remember how many independent epochs each recording has."""
        n_times = min(map(self._length, recordings))
        cut = [cut_stretches(signals, n_times) for signals in recordings]
        self.n_epochs = [len({s.epoch for s in signals.segments}) for signals in cut]
        for count, signals, name in zip(
            self.n_epochs, recordings, ("data", "baseline"), strict=False
        ):
            if count < FEWEST_EPOCHS:
                unit = f"clean stretches of {n_times / signals.sfreq:.3g} s"
                raise ValueError(
                    f"The test needs {FEWEST_EPOCHS} "
                    f"{unit if signals.continuous else 'epochs'} or more in the "
                    f"{name}, got {count}. Use more data, or shorter epochs."
                )
        return cut

    def _length(self, signals: Signals) -> int:
        lengths = [segment.n_times for segment in signals.segments]
        if not signals.continuous:
            return lengths[0]
        shortest, longest = (n * self.filter * signals.sfreq for n in _STRETCH)
        wanted = np.clip(sum(lengths) / _ENOUGH, shortest, longest)
        # Half of the samples, at least, should lie in segments that can give one.
        typical = np.quantile(lengths, 0.5, weights=lengths, method="inverted_cdf")
        return int(min(wanted, typical))


@dataclass(frozen=True)
class Null:
    """A cross-spectrum to test, and what could give rise to it without coupling."""

    observed: Array
    scatter: Array  # (epochs, K, K); with random signs, their sum is sampling noise
    leakage: Array  # what an error of the head model would turn into edges

    def noise(self, rng: np.random.Generator) -> Array:
        """Draw the sampling noise."""
        signs = rng.choice([-1.0, 1.0], len(self.scatter))
        flat = signs @ self.scatter.view(float).reshape(len(signs), -1)
        return np.asarray(flat.view(complex).reshape(self.observed.shape))


def make_null(band: ScanBand, n_epochs: list[int], paired: bool) -> Null:
    """Set up the null "as in the baseline", or without one "uncoupled sources"."""
    n, balance = n_epochs[0], band.baseline is not None
    ours = _by_epoch(band.data.values, n, balance)
    mean = ours.mean(axis=0)
    ours -= mean
    if band.baseline is None:
        model = fit_uncoupled(mean.real, band.projector)
        return Null(mean - model, ours / np.sqrt(n * (n - 1)), model)
    theirs = _by_epoch(band.baseline.values, n_epochs[1], balance)
    other = theirs.mean(axis=0)
    # The whitener was fitted to the baseline, so its epochs scatter too little.
    # The data's stand in for them.
    variance = 1 / n + 1 / n_epochs[1]
    if paired:
        # What an epoch shares with its own window cancels in the difference.
        theirs -= other
        theirs *= np.linalg.norm(ours) / np.linalg.norm(theirs)
        shared = max(np.vdot(theirs, ours).real / np.vdot(ours, ours).real, 0)
        ours -= shared * theirs
        variance /= 1 + shared
    difference = mean - _background_share(mean.real, other.real) * other
    leakage = (difference - band.projector.project(difference)).real
    return Null(difference, ours * np.sqrt(variance / (n - 1)), leakage)


def _background_share(data: Array, baseline: Array) -> float:
    """Tell how far strong sources have shrunk the background, in epochs of power 1.

    Unless the baseline shrinks too, its own coupling comes out as a difference.
    """
    power, directions = np.linalg.eigh(data)
    theirs = np.einsum("kd,kl,ld->d", directions, baseline, directions)
    ratios = power / np.maximum(theirs, 1e-9 * theirs.max())
    ordinary = ratios <= _OUTSTANDING * np.median(ratios)
    return float(power[ordinary].sum() / theirs[ordinary].sum())


def _by_epoch(values: Array, n_epochs: int, balance: bool) -> Array:
    """Return each epoch's mean over its stretches, which ``balance`` gives power 1."""
    cross = by_epoch(values)
    if balance:  # so that an artefact counts as one epoch, and not as hundreds
        power = np.einsum("ekk->e", cross).real / cross.shape[1]
        cross /= np.maximum(power, np.finfo(float).tiny)[:, None, None]
    return np.asarray(cross.reshape(n_epochs, -1, *cross.shape[1:]).mean(axis=1))
