"""The result of a fluctuation analysis."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._drawing import (
    as_text,
    draw_curves,
    finish,
    frequency_axis,
    legend_if_short,
    open_axes,
    plain_log_ticks,
)
from .._results import NodeOrder, WithHistory, pack_nodes, stored_values, with_anatomy
from .._signals import node_numbers
from .._typing import Array
from .._utils import fill_doc
from ._chance import Design, chance_of
from ._fluctuations import slopes
from ._ml_dfa import compare_models

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN_BY_DEFAULT = 5


@dataclass(frozen=True, repr=False, eq=False)
class DFAFit(WithHistory):
    """DFA exponents, with their curves and whether those are power laws.

    Returned by :func:`dfa`, and by :func:`phase_dfa` on request. If :func:`dfa` was
    given tuples of band edges, each array has an axis of bands before that of windows.

    Attributes
    ----------
    names : list of str
        The series: nodes, or pairs as ``"seed - target"``.
    exponent : ndarray, shape (series,)
        The slope of each curve, valid or not.
    valid : ndarray of bool, shape (series,)
        Whether the curve passes as a power law. Only then is the exponent one.
    model : ndarray of str, shape (series,)
        The best of the 13 models of ML-DFA. A valid curve can have another than
        ``"linear"``, if chance explains its bend. It is empty where there is no
        curve, or none was compared.
    windows : ndarray, shape (windows,)
        The window sizes, in seconds.
    fluctuations : ndarray, shape (series, windows)
        The root mean square of the detrended running sum.
    fitted : ndarray, shape (series, windows)
        The best model's curve, in the same unit.
    bands : ndarray, shape (bands, 2) | None
        The edges in Hz of the bands whose envelopes were analysed.
    duration : float | None
        The seconds of data behind each curve.
    noise_exponent : float | ndarray, shape (bands,) | None
        The mean exponent of white noise with the same filter, length and windows. An
        older file has none.
    """

    names: list[str]
    exponent: Array
    valid: Array
    model: Array
    windows: Array
    fluctuations: Array
    fitted: Array
    bands: Array | None = None
    duration: float | None = None
    noise_exponent: Any = None
    _filters: str | None = field(default=None, kw_only=True)  # of labels
    _subject: str | None = field(default=None, kw_only=True)  # of source estimates

    def __repr__(self) -> str:
        """Summarise the fit."""
        bands = f" x {self.exponent.shape[1]} bands" if self.exponent.ndim > 1 else ""
        return (
            f"<DFAFit | {len(self.names)} series{bands}, {self.valid.sum()} valid, "
            f"windows of {np.nanmin(self.windows):.3g} to "
            f"{np.nanmax(self.windows):.3g} s>"
        )

    @property
    def freqs(self) -> Array | None:
        """The centre of each band, in Hz."""
        return None if self.bands is None else np.asarray(self.bands.mean(axis=1))

    def to_data_frame(self) -> pd.DataFrame:
        """Make a table with a row for each series and band.

        Returns
        -------
        table : pandas.DataFrame
            With the columns ``name``, ``exponent``, ``valid`` and ``model``, and for
            envelopes ``freq``, ``fmin`` and ``fmax``.
        """
        columns = {"exponent": self.exponent, "valid": self.valid, "model": self.model}
        n_bands = self.exponent.size // len(self.names)
        place: dict[str, Any] = {"name": np.repeat(self.names, n_bands).tolist()}
        if self.bands is not None:
            edges = np.tile(self.bands, (len(self.names), 1))
            place |= {
                "freq": edges.mean(axis=1),
                "fmin": edges[:, 0],
                "fmax": edges[:, 1],
            }
        return pd.DataFrame(place | {name: x.ravel() for name, x in columns.items()})

    def _as_container(self) -> Any:
        """Pack the exponents that are not rejected, for group tests and plots."""
        rejected = ~self.valid & (self.model != "")
        limits = [np.nanmin(self.windows, -1), np.nanmax(self.windows, -1)]
        attrs = {"windows": np.transpose(limits).tolist(), "duration": self.duration}
        attrs |= {"filters": self._filters, "subject": self._subject}
        attrs |= self._history() | {"validate": int(any(self.model.flat)) or None}
        if self.noise_exponent is not None:
            attrs["noise_exponent"] = np.ravel(self.noise_exponent).tolist()
        if self.bands is not None:
            attrs["bands"] = self.bands.tolist()
        exponents = np.where(rejected, np.nan, self.exponent)
        return pack_nodes(exponents, self.names, self.freqs, "dfa", **attrs)

    def _table(self, labels: Any, order: NodeOrder) -> pd.DataFrame:
        names = order.pair_names(self.names)
        table = replace(self, names=names).to_data_frame()
        return with_anatomy(table, names, self._history(), labels)

    @fill_doc
    def plot(
        self,
        picks: Any = None,
        *,
        freq: float | None = None,
        title: str | None = None,
        ax: "Axes | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Draw curves with their lines, and dashed, the best model of a rejected one.

        A fit of several bands draws its valid exponents against frequency instead.

        Parameters
        ----------
        picks : list of str | list of int | None
            The series to draw. By default, the first five.
        freq : float | None
            Draw the curves of the band whose centre is nearest to this, in Hz.
        $title
        $plot

        Returns
        -------
        $figure
        """
        if self.exponent.ndim > 1:
            return self._plot_bands(picks, freq, title, ax, show)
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
            label = as_text(f"{self.names[row]}: {exponent:.2f}{verdict}")
            (dots,) = ax.plot(self.windows, curve, "o", ms=4, label=label)
            line = np.exp(np.log(curve).mean()) * relative**exponent
            ax.plot(self.windows, line, color=dots.get_color(), lw=1)
            if not self.valid[row]:
                ax.plot(self.windows, self.fitted[row], "--", color=dots.get_color())
        ax.set(xscale="log", yscale="log", xlabel="Window (s)")
        plain_log_ticks(ax)
        ax.set_ylabel("Fluctuation of the running sum")
        legend_if_short(ax)
        return finish(ax, show, title)

    def _plot_bands(
        self,
        picks: Any,
        freq: float | None,
        title: str | None,
        ax: "Axes | None",
        show: bool,
    ) -> "Figure":
        """Draw one band's curves, or the exponents of all against frequency."""
        con = self._as_container()
        if freq is not None:
            band = int(np.abs(np.subtract(con.freqs, freq)).argmin())
            sizes = np.isfinite(self.windows[band])
            per_node = (x[:, band] for x in (self.exponent, self.valid, self.model))
            curves = (x[:, band, sizes] for x in (self.fluctuations, self.fitted))
            exponent, valid, model = per_node
            fluctuations, fitted = curves
            one = DFAFit(
                self.names,
                exponent,
                valid,
                model,
                self.windows[band, sizes],
                fluctuations,
                fitted,
            )
            return one.plot(picks, title=title, ax=ax, show=show)
        rows = node_numbers(
            range(len(self.names)) if picks is None else picks, self.names
        )
        ax = open_axes(ax, figsize=(6.4, 4))
        names = [self.names[row] for row in rows]
        draw_curves(ax, con.freqs, stored_values(con)[rows], names, "", "nodes")
        ax.axhline(0.5, color="0.6", lw=0.8, zorder=0)
        ax.set_ylabel("DFA exponent of the envelope")
        frequency_axis(ax, con.freqs)
        legend_if_short(ax)
        return finish(ax, show, title)


def check_validate(validate: bool | str) -> None:
    """Refuse another word than the published rule's."""
    if isinstance(validate, str) and validate != "ml-dfa":
        raise ValueError(f'validate must be True, False or "ml-dfa", got {validate!r}.')


def make_fit(
    names: list[str],
    design: Design,
    fluctuations: Array,
    validate: bool | str,
    n_threads: int,
) -> DFAFit:
    """Fit exponents to (series, sizes) curves, and judge them if asked."""
    sizes, chance = np.array(design.sizes), chance_of(design)
    model, fitted = np.full(len(names), ""), np.full(fluctuations.shape, np.nan)
    if validate:
        model, fitted = compare_models(sizes, fluctuations, n_threads)
    valid = model == "linear"
    if validate and validate != "ml-dfa":
        valid |= chance.explains(sizes, fluctuations) & (model != "")
    return DFAFit(
        names,
        slopes(sizes, fluctuations),
        valid,
        model,
        sizes / design.sfreq,
        fluctuations,
        fitted,
        noise_exponent=chance.exponent,
    )


def are_power_laws(
    design: Design, fluctuations: Array, validate: bool | str, n_threads: int
) -> Array:
    """Give the same verdicts with less work, by asking ML-DFA only where it decides."""
    sizes, valid = np.array(design.sizes), np.zeros(len(fluctuations), bool)
    if validate != "ml-dfa":
        valid = chance_of(design).explains(sizes, fluctuations)
    model, _ = compare_models(sizes, fluctuations[~valid], n_threads, True)
    valid[~valid] = model == "linear"
    return valid


def stack_bands(fits: list[DFAFit]) -> DFAFit:
    """Join the fits of single bands. One with fewer window sizes is filled with NaN."""
    most = max(len(fit.windows) for fit in fits)

    def stacked(name: str) -> Any:
        arrays = [getattr(fit, name) for fit in fits]
        if name in ("exponent", "valid", "model"):
            return np.stack(arrays, axis=1)
        widths = [[(0, 0)] * (x.ndim - 1) + [(0, most - x.shape[-1])] for x in arrays]
        padded = map(partial(np.pad, constant_values=np.nan), arrays, widths)
        return np.stack(list(padded), axis=-2)

    names = ("exponent", "valid", "model", "windows", "fluctuations", "fitted")
    return DFAFit(
        fits[0].names,
        **{name: stacked(name) for name in names},
        bands=np.vstack([np.asarray(fit.bands) for fit in fits]),
        noise_exponent=np.array([fit.noise_exponent for fit in fits]),
        duration=min(fit.duration or 0 for fit in fits),
    )
