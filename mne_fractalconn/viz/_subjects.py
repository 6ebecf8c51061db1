"""Each subject's mean as a dot: by condition, or against a score."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy.stats

from .._drawing import (
    MOST_PANELS,
    PAGE_WIDTH,
    as_text,
    finish,
    legend_if_short,
    open_axes,
)
from .._results import (
    Subjects,
    describe_band,
    edge_list,
    name_of_method,
    neutral_value,
    over_band,
    subject_values,
    value_label,
)
from .._typing import Array
from .._utils import fill_doc
from ._edge_selection import between_times, edge_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS_IN_A_ROW = 3


@fill_doc
def plot_subjects(
    cons: Any,
    scores: Any = None,
    *,
    baseline: Any = None,
    pool: Any = True,
    paired: bool = True,
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    title: str | None = None,
    ax: "Axes | None" = None,
    show: bool = True,
) -> "Figure":
    """Draw a dot for each subject's mean, by condition or against a score.

    A condition gets its mean and the 95% confidence interval of that. A score gets the
    least-squares line, with Pearson's r and its uncorrected p-value. Each mean of
    ``pool`` has a panel for each band. :func:`~mne_fractalconn.to_data_frame` gives
    the same values, with the same ``pool`` and ``baseline``.

    Parameters
    ----------
    cons : list | dict | pandas.Series | EpochSpectralConnectivity
        One result for each subject, or a dict of conditions or groups that each have
        those. One person's result with ``average=False`` gets a dot for each trial, and
        no interval or p-value, since trials are not independent.
    $scores
    baseline : list | dict | None
        The same subjects' results to subtract first, from every condition. Or a dict
        with such results for each condition.
    $pool
    paired : bool
        Whether lines join a subject's conditions: by name, or by order in lists of one
        length. Pass ``False`` for lists of different people.
    fmin, fmax : float | None
        Show the mean over the result's frequencies between these, in Hz, in place of a
        panel for each.
    $shown_times
    $title
    $plot

    Returns
    -------
    $figure

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(16, 4, 2000))
    >>> cons = [fc.wavelet_connectivity(x, sfreq=100, freqs=[10]) for x in noise]
    >>> figure = fc.viz.plot_subjects({"Rest": cons[:8], "Task": cons[8:]})
    >>> figure = fc.viz.plot_subjects(cons[8:], np.arange(8), baseline=cons[:8])
    """
    cons, baseline = between_times([cons, baseline], tmin, tmax)
    conditions = subject_values(cons, baseline, pool)
    first = next(iter(conditions.values())).cons[0]
    times = "".join(
        f", {x} {t:g} s" for x, t in (("from", tmin), ("to", tmax)) if t is not None
    )
    means = edge_names(first, np.transpose(edge_list(first)[:2]))
    bands = [(fmin, fmax)]
    if (fmin, fmax) == (None, None) and len(getattr(first, "freqs", ())) > 1:
        bands = [(freq, freq) for freq in first.freqs]
        means = [f"{x}\n{describe_band(first, *band)}" for x in means for band in bands]
    values = {
        name: np.array([_in_bands(con, bands) for con in own.cons])
        for name, own in conditions.items()
    }
    given = {
        k: own.scores(scores) for k, own in conditions.items() if scores is not None
    }
    band = describe_band(first, fmin, fmax) * (len(bands) == 1) + times
    band, panels = band.removeprefix(", "), _open_panels(ax, means)
    for column, (panel, mean) in enumerate(zip(panels, means, strict=True)):
        own = {name: x[:, column] for name, x in values.items()}
        if scores is None:
            _by_condition(panel, conditions, own, paired)
        else:
            _against_scores(panel, conditions, own, given)
            panel.set_xlabel(as_text(_name_of_scores(scores)))
        if (
            neutral := neutral_value(first.method)
        ) is not None and "by_size" not in first.attrs:
            panel.axhline(neutral, color="0.6", lw=0.8, zorder=0)
        panel.set_ylabel("" if column % _PANELS_IN_A_ROW else value_label(first))
        panel.set_title(as_text(mean), fontsize="medium")
        panel.spines[["top", "right"]].set_visible(False)
    if len(panels) > 1:
        panels[0].figure.suptitle(band if title is None else title, fontsize="medium")
        return finish(panels[0], show)
    caption = f"{as_text(means[0])}\n{band}".strip()
    return finish(panels[0], show, caption if title is None else title)


def _in_bands(con: Any, bands: list[tuple[Any, Any]]) -> Array:
    """Return each of a result's means in each band."""
    values = edge_list(con)[2]
    return np.transpose([over_band(con, values, *band) for band in bands]).ravel()


def _open_panels(ax: "Axes | None", means: list[str]) -> "list[Axes]":
    """Return axes for each of the means."""
    import matplotlib.pyplot as plt

    if len(means) == 1:
        return [open_axes(ax, figsize=(4.6, 3.8))]
    if ax is not None or len(means) > MOST_PANELS:
        room = MOST_PANELS if ax is None else 1
        raise ValueError(
            f"pool and the bands give {len(means)} values for each subject, and there "
            f"is room for {room}. Choose a band with fmin and fmax, or pass pool=True, "
            "fewer groups, or the edges to average as (seeds, targets)."
        )
    n_rows, n_columns = (
        -(-len(means) // _PANELS_IN_A_ROW),
        min(len(means), _PANELS_IN_A_ROW),
    )
    figure = plt.figure(figsize=(PAGE_WIDTH, 0.5 + 2.5 * n_rows), layout="constrained")
    return [figure.add_subplot(n_rows, n_columns, n + 1) for n in range(len(means))]


def _by_condition(
    ax: "Axes", conditions: dict[Any, Subjects], values: dict[Any, Array], paired: bool
) -> None:
    """Draw each condition's dots and mean, and join those of one subject."""
    places = {}
    for place, (name, own) in enumerate(values.items()):
        # The dots are spread out by their order, so that none hides another.
        places[name] = place + np.linspace(-0.1, 0.1, len(own))
        ax.scatter(places[name], own, 16, f"C{place}", alpha=0.8, lw=0, zorder=2)
        known = own[np.isfinite(own)]
        if len(known) > 1:
            reach = scipy.stats.t.isf(0.025, len(known) - 1) * scipy.stats.sem(known)
            reach = None if conditions[name].are_trials else reach
            ax.errorbar(place + 0.22, known.mean(), reach, fmt="ks", ms=5, capsize=3)
    for a, b in pairwise(values) if paired else ():
        first, second = conditions[a].shared_with(conditions[b])
        x, y = ([own[a][first], own[b][second]] for own in (places, values))
        ax.plot(x, y, color="0.75", lw=0.7, zorder=1)
    names = ["" if name is None else as_text(str(name)) for name in values]
    ax.set_xticks(range(len(values)), names)
    ax.set_xlim(-0.5, len(values) - 0.5)


def _against_scores(
    ax: "Axes",
    conditions: dict[Any, Subjects],
    values: dict[Any, Array],
    scores: dict[Any, Array],
) -> None:
    """Draw each condition's dots, and the line that fits them."""
    for number, (name, y) in enumerate(values.items()):
        known = np.isfinite(scores[name]) & np.isfinite(y)
        x, y, are_trials = scores[name][known], y[known], conditions[name].are_trials
        label = f"{len(x)} {'trials' if are_trials else 'subjects'}"
        if len(x) > 2 and np.ptp(x):
            fit, ends = scipy.stats.linregress(x, y), np.array([x.min(), x.max()])
            ax.plot(ends, fit.intercept + fit.slope * ends, color=f"C{number}")
            label += f", r = {fit.rvalue:.2f}" + f", p = {fit.pvalue:.2g}" * (
                not are_trials
            )
        label = label if name is None else f"{name}: {label}"
        ax.scatter(x, y, 20, f"C{number}", alpha=0.8, lw=0, label=as_text(label))
    ax.locator_params(axis="x", nbins=5)
    legend_if_short(ax)


def _name_of_scores(scores: Any) -> str:
    if isinstance(scores, pd.DataFrame) and "method" in scores:
        return name_of_method(scores["method"].iloc[0])
    name = scores if isinstance(scores, str) else getattr(scores, "name", None)
    return "Score" if name is None else str(name)
