"""Self-similarity from the slope of the wavelet spectrum."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from mne.utils import verbose
from scipy.special import digamma, polygamma

from .._drawing import as_text, finish, legend_if_short, open_axes
from .._results import NodeOrder, WithHistory, history_fields, pack_nodes, with_anatomy
from .._signals import (
    Nodes,
    Times,
    node_numbers,
)
from .._typing import Array, Blocks, Clean, Names, Octaves, ReferenceTo, Verbose
from .._utils import check_memory, check_option, count_threads, fill_doc
from ._choice import wavelet_probe
from ._octaves import available_octaves, choose_octaves, octave_freq
from ._reading import finish_cleaning, read_cleaned
from ._scale_free import scale_free_octaves
from ._scales import Request, wavelet_supply
from ._transforms import DualTree

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The slope of log2 power against octave is 2 H plus this.
_SLOPE_SHIFT = {"fgn": -1, "fbm": 1}
# Two correlations, as measured on white noise: that of neighbouring coefficients, and
# that of adjacent octaves' log powers.
_NEIGHBOUR_CORRELATION = 0.44
_OCTAVE_CORRELATION = 0.19
_PEAK_CURE = "End the fit farther from it, by fmin and fmax."


@dataclass(frozen=True, repr=False, eq=False)
class ScalingFit(WithHistory):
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
    _subject: str | None = field(default=None, kw_only=True)  # of source estimates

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
        """Pack the exponents for the group tests and the plots."""
        return pack_nodes(
            self.exponent,
            self.names,
            None,
            f"hurst_{self.process}",
            windows=(1 / self.freqs[[-1, 0]]).tolist(),
            # An octave has four coefficients for every three cycles.
            duration=float(0.75 * self.n_coefs[-1] / self.freqs[-1]),
            bridged=self.bridged or None,
            filters=self._filters,
            subject=self._subject,
            **self._history(),
        )

    def _table(self, labels: Any, order: NodeOrder) -> pd.DataFrame:
        return with_anatomy(self.to_data_frame(), self.names, self._history(), labels)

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


@verbose
@fill_doc
def hurst_exponent(
    data: Any,
    names: Names = None,
    sfreq: float | None = None,
    *,
    octaves: Octaves = None,
    fmin: float | None = None,
    fmax: float | None = None,
    process: str = "fgn",
    picks: Any = None,
    reference: ReferenceTo = None,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    bridge: bool = True,
    clean: Clean = True,
    wavelet: str = "qshift_b",
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> ScalingFit:
    """Estimate each node's Hurst exponent from its wavelet spectrum.

    Parameters
    ----------
    $data
    $sfreq
    octaves : tuple of int | None
        The finest and coarsest octave of the fit. By default from 5 (less, if that
        would leave fewer than three) to the last with 8 coefficients. It stays within
        the recording's pass band, below any rhythm, and above any high-pass filter that
        shows in the spectrum.
    fmin, fmax : float | None
        The range of the fit in Hz, in place of ``octaves``.
    process : str
        ``"fgn"`` reads the slope as ``2H - 1``, and ``"fbm"`` as ``2H + 1``. An
        exponent above 1 under the first is that of an fBm, plus 1.
    $picks
    $times
    $blocks
    $bridge
    $clean
    $dual_tree
    $labels
    $n_jobs
    $verbose

    Returns
    -------
    fit : ScalingFit
        The exponents and the spectra.

    See Also
    --------
    dfa, wavelet_connectivity

    Notes
    -----
    The default range follows each recording. In a study, name one range for all, and
    look at :meth:`ScalingFit.plot`.

    References
    ----------
    :cite:t:`veitch1999`

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(2**16, [0.6, 0.9], seed=0)
    >>> print(fc.hurst_exponent(data, sfreq=256).exponent.round(1))
    [0.6 0.9]
    """
    check_option("process", process, _SLOPE_SHIFT)
    tree, n_threads = DualTree(wavelet), count_threads(n_jobs)
    nodes = Nodes(names, sfreq, picks, labels, src, reference=reference)
    times = Times(tmin, tmax, blocks, reject_by_annotation, bridge)
    request = Request(fmin, fmax, octaves=octaves)
    signals = read_cleaned(
        data, nodes, times, request, clean, False, n_threads, pairs=False, once=True
    )
    supply = wavelet_supply(signals, tree)
    if octaves is None and not request.in_hz:
        request = Request(octaves=scale_free_octaves(signals, supply, tree))
    scales = choose_octaves(signals, supply, request)
    if len(scales.bands) > 1 or len(scales.members) < 2:
        raise ValueError(
            f"A slope needs one range of two octaves or more, got "
            f"{[[round(j, 2) for j in band] for band in scales.bands]}. "
            "Pass one wider range."
        )
    check_memory(working=signals.working_memory())
    signals = finish_cleaning(scales, wavelet_probe(signals, tree), True, _PEAK_CURE)

    # The octaves outside the fit are kept, for the plot to show whether they follow it.
    others = sorted(set(available_octaves(supply, 2)) - set(scales.members))
    every = scales.members + others[::-1]
    power = np.zeros((len(signals.names), len(every)))
    n_neighbours = np.zeros(len(every))
    for run in tree.transform(signals.segments, every, n_threads, stacked=True):
        column = every.index(run.scale)
        real, imag = (x.reshape(len(x), -1, x.shape[-1]) for x in (run.real, run.imag))
        power[:, column] += sum(np.einsum("nek,nek->n", x, x) for x in (real, imag))
        n_neighbours[column] += real.shape[1] * (real.shape[2] - (not run.continues))
    power /= list(map(supply.count, every))
    power[signals.flat_nodes()] = np.nan
    counts = np.array([scales.counts[octave] for octave in scales.members])
    power, outside = np.split(power, [len(counts)], axis=1)
    n_neighbours = n_neighbours[: len(counts)]

    # The mean of n independent squared moduli is gamma-distributed with shape n, which
    # gives the bias and the variance of its logarithm. The slope is then their weighted
    # regression on the octave (Veitch and Abry 1999).
    effective = counts**2 / (counts + 2 * _NEIGHBOUR_CORRELATION**2 * n_neighbours)
    log_power = np.log2(power) - (digamma(effective) / np.log(2) - np.log2(effective))
    weights = np.log(2) ** 2 / polygamma(1, effective)
    centred = scales.members - np.average(scales.members, weights=weights)
    precision = weights @ centred**2
    slope = log_power @ (weights * centred) / precision
    terms = np.sqrt(weights) * centred / precision
    variance = terms @ terms + 2 * _OCTAVE_CORRELATION * terms[1:] @ terms[:-1]
    middle = np.average(log_power, axis=1, weights=weights)
    return ScalingFit(
        names=signals.names,
        exponent=(slope - _SLOPE_SHIFT[process]) / 2,
        stderr=np.where(np.isnan(slope), np.nan, np.sqrt(variance) / 2),
        freqs=scales.freqs(),
        spectrum=power,
        fitted=2 ** (middle[:, None] + slope[:, None] * centred),
        octaves=np.array(scales.members),
        n_coefs=counts,
        process=process,
        bridged=max(scales.bridged.values(), default=0.0),
        _outside_freqs=octave_freq(np.array(others[::-1]), signals.sfreq)
        if others
        else None,
        _outside=outside if others else None,
        _filters=signals.node_attrs.get("filters"),
        _subject=signals.facts.subject,
        **history_fields(signals.node_attrs),
    )
