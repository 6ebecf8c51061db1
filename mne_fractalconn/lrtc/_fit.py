"""The result of a fluctuation analysis."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._results import with_anatomy
from .._signals import node_numbers
from .._utils import Array, fill_doc, finish, legend_if_short, open_axes
from ._fluctuations import slopes
from ._ml_dfa import compare_models

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN_BY_DEFAULT = 5


@dataclass(frozen=True, repr=False, eq=False)
class DFAFit:
    """DFA exponents, with their curves and the verdicts of ML-DFA.

    Returned by :func:`dfa`, and by :func:`phase_dfa` on request.

    Attributes
    ----------
    names : list of str
        The series: nodes, or pairs as ``"seed - target"``.
    exponent : ndarray, shape (series,)
        The slope of each curve, valid or not.
    valid : ndarray of bool, shape (series,)
        Whether the line is the best of the 13 models. Only then is the exponent one.
    model : ndarray of str, shape (series,)
        The best model. It is empty where there is no curve, or none was compared.
    windows : ndarray, shape (windows,)
        The window sizes, in seconds.
    fluctuations : ndarray, shape (series, windows)
        The root mean square of the detrended running sum.
    fitted : ndarray, shape (series, windows)
        The best model's curve, in the same unit.
    """

    names: list[str]
    exponent: Array
    valid: Array
    model: Array
    windows: Array
    fluctuations: Array
    fitted: Array

    def __repr__(self) -> str:
        """Summarise the fit."""
        return (
            f"<DFAFit | {len(self.names)} series, {self.valid.sum()} valid, windows of "
            f"{self.windows[0]:.3g} to {self.windows[-1]:.3g} s>"
        )

    def to_data_frame(self) -> pd.DataFrame:
        """Make a table with a row for each series.

        Returns
        -------
        table : pandas.DataFrame
            With the columns ``name``, ``exponent``, ``valid`` and ``model``.
        """
        columns = {"exponent": self.exponent, "valid": self.valid, "model": self.model}
        return pd.DataFrame({"name": self.names, **columns})

    def _table(self, labels: Any) -> pd.DataFrame:
        return with_anatomy(self.to_data_frame(), self.names, {}, labels)

    @fill_doc
    def plot(
        self, picks: Any = None, *, ax: "Axes | None" = None, show: bool = True
    ) -> "Figure":
        """Draw curves with their lines, and dashed, any model that beats the line.

        Parameters
        ----------
        picks : list of str | list of int | None
            The series to draw. By default, the first five.
        $plot

        Returns
        -------
        $figure
        """
        rows = range(len(self.names))[:_SHOWN_BY_DEFAULT] if picks is None else picks
        ax = open_axes(ax)
        relative = self.windows / np.exp(np.log(self.windows).mean())
        for row in node_numbers(rows, self.names):
            curve = self.fluctuations[row]
            exponent = self.exponent[row]
            model = self.model[row]
            verdict = (
                ", valid" if self.valid[row] else f", rejected: {model}" * bool(model)
            )
            label = f"{self.names[row]}: {exponent:.2f}{verdict}"
            (dots,) = ax.plot(self.windows, curve, "o", ms=4, label=label)
            line = np.exp(np.log(curve).mean()) * relative**exponent
            ax.plot(self.windows, line, color=dots.get_color(), lw=1)
            if not self.valid[row]:
                ax.plot(self.windows, self.fitted[row], "--", color=dots.get_color())
        ax.set(xscale="log", yscale="log", xlabel="Window (s)")
        ax.set_ylabel("Fluctuation of the running sum")
        legend_if_short(ax)
        return finish(ax, show)


def make_fit(
    names: list[str],
    sizes: Array,
    sfreq: float,
    fluctuations: Array,
    validate: bool,
    n_threads: int,
) -> DFAFit:
    """Fit exponents to (series, sizes) curves, and judge them if asked."""
    model, fitted = np.full(len(names), ""), np.full(fluctuations.shape, np.nan)
    if validate:
        model, fitted = compare_models(sizes, fluctuations, n_threads)
    exponent = slopes(sizes, fluctuations)
    return DFAFit(
        names, exponent, model == "linear", model, sizes / sfreq, fluctuations, fitted
    )
