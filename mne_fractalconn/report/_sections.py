"""Putting figures and tables into a report."""

import html
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import __version__
from .._results import VERSION
from ..stats import EdgeTest
from ._parts import result_parts, study_parts

if TYPE_CHECKING:
    import mne

_WIDEST = 850  # pixels, in a report with the default settings
_CAPTIONS = {
    "Matrix": "Grey edges were not computed, were rejected, or are not significant.",
    "Each frequency": "The same matrix at each frequency, on one scale of colours.",
    "By frequency": "All edges, and the three that are strongest on average.",
    "In time": "Up to six edges, or else the mean of all.",
}


def add_connectivity(
    report: "mne.Report",
    result: Any,
    title: str | None = None,
    *,
    positions: Any = None,
    labels: Any = None,
    tags: str | Sequence[str] = ("connectivity",),
    subjects_dir: str | Path | None = None,
) -> None:
    """Add a section with the plots and tables that suit a result.

    Parameters
    ----------
    report : mne.Report
        The report, which is changed in place.
    result : object
        Any result of this package, a container of mne-connectivity, or a list of them.
        A dict describes a study. Its lists or dicts of subjects' results are
        conditions, and are compared in one section. Any other entry, such as a test,
        gets a section under its key.
    title : str | None
        The section's title. By default, the name of the method.
    positions : Info | list of Label | Forward | None
        Where the nodes are, to draw the result on the scalp or the brain as well.
    labels : list of Label | None
        An atlas, to name the regions of sources in the tables.
    tags : str | list of str
        The report's tags for the section.
    subjects_dir : path-like | None
        FreeSurfer's folder with the subject of the labels in ``positions``. By default
        the report's, and then MNE's ``SUBJECTS_DIR``. Not needed for fsaverage.

    Examples
    --------
    >>> import mne
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**14, [0.7, 0.8], corr=0.7, delay=8, seed=0
    ... )
    >>> report = mne.Report()
    >>> fc.report.add_connectivity(report, fc.wavelet_connectivity(data, sfreq=256))
    """
    if isinstance(result, list | tuple):  # of methods, or a result with its fits
        for one in result:
            add_connectivity(
                report,
                one,
                title,
                positions=positions,
                labels=labels,
                tags=tags,
                subjects_dir=subjects_dir,
            )
        return
    if subjects_dir is None and _has_own_brain(positions):
        subjects_dir = report.subjects_dir
    if not isinstance(result, Mapping):
        default_title, parts = result_parts(result, positions, labels, subjects_dir)
        _add_section(report, parts, title or default_title, tags, [result])
        return
    if not result:
        raise ValueError("There is no result in this dict. Pass some.")
    groups, others = _conditions_and_others(result)
    # All is drawn before anything is added, so that an error leaves the report alone.
    sections = []
    if groups:
        parts = study_parts(groups, positions, subjects_dir)
        sections.append((title or "Conditions", parts, [*chain(*groups.values())]))
    for name, one in others.items():
        _, parts = result_parts(one, positions, labels, subjects_dir)
        sections.append((f"{title}: {name}" if title else name, parts, [one]))
    for name, parts, results in sections:
        _add_section(report, parts, name, tags, results)


def _conditions_and_others(
    study: Mapping[Any, Any],
) -> tuple[dict[Any, list[Any]], dict[str, Any]]:
    """Tell the entries with a result for each subject from single results and tests."""
    conditions, others = {}, {}
    for name, own in study.items():
        if not isinstance(own, list | tuple | Mapping | pd.Series):
            others[str(name)] = own
            continue
        each = list(own.values() if isinstance(own, Mapping) else own)
        if isinstance(own, Mapping) and any(isinstance(x, EdgeTest) for x in each):
            others |= {f"{name}: {effect}": test for effect, test in own.items()}
        else:
            conditions[name] = each
    return conditions, others


def _has_own_brain(positions: Any) -> bool:
    """Tell labels of a subject from those of the template, which needs no folder."""
    first = positions[0] if isinstance(positions, list | tuple) and positions else None
    return not str(getattr(first, "subject", "fsaverage")).startswith("fsaverage")


def add_parts(
    report: "mne.Report", parts: dict[str, Any], title: str, tags: str | Sequence[str]
) -> None:
    """Add figures and tables under one title."""
    import matplotlib.pyplot as plt

    place = {"section": title, "tags": tags}
    for name, part in parts.items():
        if isinstance(part, pd.DataFrame):
            report.add_html(_html_table(part), name, **place)
        else:
            # MNE shears an image whose width is no whole number of pixels, as can
            # happen when it scales one down to its limit.
            part.set_size_inches(size := np.ceil(2 * part.get_size_inches()) / 2)
            part.set_dpi(min(100, 2 * (_WIDEST // (2 * size[0]))))
            report.add_figure(part, name, caption=_CAPTIONS.get(name), **place)
            plt.close(part)


def _add_section(
    report: "mne.Report",
    parts: dict[str, Any],
    title: str,
    tags: str | Sequence[str],
    results: list[Any],
) -> None:
    """Add them with the versions that made them."""
    add_parts(report, parts, title, tags)
    versions = {getattr(one, "attrs", vars(one)).get(VERSION) for one in results}
    made = ", ".join(sorted(html.escape(str(x or "not recorded")) for x in versions))
    text = f"Drawn by mne-fractalconn {__version__}. Version that computed it: {made}."
    report.add_html(f"<p>{text}</p>", "Version", section=title, tags=tags)


def _html_table(table: pd.DataFrame) -> str:
    return str(
        table.to_html(
            index=False,
            escape=True,
            border=0,
            justify="left",
            classes="table table-sm w-auto",
            float_format="{:.3g}".format,
        )
    )
