"""A paragraph for a paper's methods, from what results record."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from .._results import (
    ESTIMATES,
    VERSION,
    as_container,
    check_connectivity,
    provenance,
)
from ..psiicos import Networks
from ..stats import EdgeTest
from ._data_sentences import of_the_data
from ._method_sentences import of_the_method, of_the_test
from ._papers import cite
from ._words import listed


def describe(result: Any) -> str:
    """Write a paragraph for a paper's methods, from a result's own record.

    It names the data, the cleaning, the wavelet, the bands, the index, any test and its
    correction, the version, and the papers to cite. It leaves out what the result does
    not record, such as your own preprocessing, so add that.

    Parameters
    ----------
    result : SpectralConnectivity | EdgeTest | ScalingFit | DFAFit | Networks | list
        Any result. Several, in a list, a dict or a Series, share one paragraph.

    Returns
    -------
    paragraph : str
        Plain text.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(4, 2000))
    >>> con = fc.wavelet_connectivity(noise, sfreq=100, fmin=8, fmax=13)
    >>> print(fc.report.describe(con).partition(". ")[0])
    The data had 4 nodes, a sampling rate of 100 Hz and 20 s of signal
    """
    results = list(result.values()) if isinstance(result, Mapping) else result
    results = results if isinstance(results, list | tuple | pd.Series) else [results]
    alike: dict[Any, list[Any]] = {}
    for one in results:
        con = one.statistic if isinstance(one, EdgeTest) else as_container(one)
        check_connectivity(con, "result")
        # The results of one analysis are summed up. Tests and means stand alone.
        is_summary = isinstance(one, EdgeTest) or "n_subjects" in con.attrs
        settings = con.method, con.attrs.get("wavelet"), str(con.attrs.get("bands"))
        alike.setdefault(id(one) if is_summary else settings, []).append(one)
    if not alike:
        raise ValueError("There is no result to describe. Pass some.")
    versions: set[str] = set()
    parts = [list(_sentences(own, versions)) for own in alike.values()]
    sentences = [x for stage in zip(*parts, strict=True) for own in stage for x in own]
    if versions:
        sentences.append(
            f"We used mne-fractalconn {listed(sorted(versions))}, which builds on "
            f"MNE-Python{cite('gramfort2013')}."
        )
    return " ".join(dict.fromkeys(sentences))


def _sentences(results: list[Any], versions: set[str]) -> Iterator[list[str]]:
    """Yield those on the data, the method and the test, and note the versions."""
    first, is_test = results[0], isinstance(results[0], EdgeTest)
    if isinstance(first, Networks):  # which record nothing of their data
        versions |= set(filter(None, (one.fractalconn_version for one in results)))
        paper = cite("ossadtchi2018")
        yield from ([], [f"We found networks by the bootstrap of PSIICOS{paper}."], [])
        return
    cons = [first.statistic] if is_test else list(map(as_container, results))
    con, record = cons[0], provenance(cons)
    versions |= set(record.get(VERSION, ()))
    if ESTIMATES in con.attrs:
        record = json.loads(con.attrs[ESTIMATES])
        versions |= set(record.get(VERSION, ()))
    elif is_test or "n_subjects" in con.attrs:  # whose numbers are of no one recording
        record = {key: record[key] for key in ("cleaned", "checks") if key in record}
    yield list(of_the_data(con, record))
    yield list(of_the_method(con, record))
    yield list(of_the_test(con, record, is_test))
