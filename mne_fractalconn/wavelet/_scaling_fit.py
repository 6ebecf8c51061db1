"""The result of a fit of the wavelet spectrum."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._results import NodeOrder, Stored, pack_nodes, with_anatomy
from .._signals import node_numbers
from .._utils import Array, as_text, fill_doc, finish, legend_if_short, open_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class ScalingFit(Stored):
    """Hurst exponents, with the wavelet spectra that they were fitted to.

    Returned by :func:`hurst_exponent`.

    Attributes
    ----------
    names : list of str
        The nodes.
    exponent : ndarray, shape (nodes,)
        The Hurst exponent.
    stderr : ndarray, shape (nodes,)
        Its standard error, for a Gaussian signal that follows the power law.
    freqs : ndarray, shape (freqs,)
        The frequency of each octave in Hz, ascending.
    spectrum : ndarray, shape (nodes, freqs)
        The mean squared modulus of the coefficients, in the input's unit squared.
    fitted : ndarray, shape (nodes, freqs)
        The fitted power law, in the same unit.
    octaves, n_coefs : ndarray, shape (freqs,)
        The octaves, and the number of coefficients in each.
    process : str
        The model that turned slopes into exponents.
    bridged : float
        The seconds of bad spans that the slowest octave bridged.
    """

    names: list[str]
    exponent: Array
    stderr: Array
    freqs: Array
    spectrum: Array
    fitted: Array
    octaves: Array
    n_coefs: Array
    process: str
    bridged: float = 0.0
    _outside_freqs: Array | None = field(default=None, kw_only=True)
    _outside: Array | None = field(default=None, kw_only=True)  # their spectrum
    _filters: str | None = field(default=None, kw_only=True)  # of labels

    def __repr__(self) -> str:
        """Summarise the fit."""
        return (
            f"<ScalingFit | {len(self.names)} nodes, {self.process}, "
            f"{self.freqs[0]:.3g} to {self.freqs[-1]:.3g} Hz>"
        )

    def to_data_frame(self) -> pd.DataFrame:
        """Make a table with a row for each node.

        Returns
        -------
        table : pandas.DataFrame
            With the columns ``name``, ``exponent`` and ``stderr``.
        """
        return pd.DataFrame(
            {"name": self.names, "exponent": self.exponent, "stderr": self.stderr}
        )

    def _as_container(self) -> Any:
        return pack_nodes(
            self.exponent,
            self.names,
            None,
            f"hurst_{self.process}",
            windows=(1 / self.freqs[[-1, 0]]).tolist(),
            duration=float(0.75 * self.n_coefs[-1] / self.freqs[-1]),
            bridged=self.bridged or None,
            filters=self._filters,
        )

    def _table(self, labels: Any, order: NodeOrder) -> pd.DataFrame:
        return with_anatomy(self.to_data_frame(), self.names, {}, labels)

    @fill_doc
    def plot(
        self,
        picks: Any = None,
        *,
        title: str | None = None,
        ax: "Axes | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Draw the wavelet spectra and the fitted lines.

        Open circles are the octaves outside the fit. A fall at the slow end shows a
        high-pass filter.

        Parameters
        ----------
        picks : list of str | list of int | None
            The nodes to draw. By default, all.
        $title
        $plot

        Returns
        -------
        $figure
        """
        rows = range(len(self.names)) if picks is None else picks
        ax = open_axes(ax)
        for row in node_numbers(rows, self.names):
            label = as_text(f"{self.names[row]}: H = {self.exponent[row]:.2f}")
            (dots,) = ax.loglog(self.freqs, self.spectrum[row], "o", ms=4, label=label)
            ax.loglog(self.freqs, self.fitted[row], color=dots.get_color(), lw=1)
            if self._outside is not None and self._outside_freqs is not None:
                style: dict[str, Any] = {
                    "ms": 4,
                    "mfc": "none",
                    "color": dots.get_color(),
                }
                ax.loglog(self._outside_freqs, self._outside[row], "o", **style)
        ax.set(xlabel="Frequency (Hz)", ylabel="Wavelet power (input unit²)")
        legend_if_short(ax)
        return finish(ax, show, title)
