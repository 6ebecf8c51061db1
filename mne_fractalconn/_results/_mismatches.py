"""Results that were computed in different ways, and so differ by that alone."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._typing import Array
from .._utils import name_list
from ._containers import axis_of, stored_values
from ._methods import follows_polarity

_SOURCE_NAME = re.compile(r"-([lr]h|vol\d+)$")


def kinds(cons: list[Any], *keys: str) -> list[str]:
    """List the results' different values, of the first attribute that each has."""
    found = (next((c.attrs[k] for k in keys if k in c.attrs), None) for c in cons)
    texts = (", ".join(map(str, np.ravel(x))) for x in found if x is not None)
    # A file of mne-connectivity stores None as this text.
    return sorted(set(texts) - {"n/a"})


def check_comparable(first: Any, con: Any) -> str | None:
    """Refuse a result that cannot be lined up with the first. Describe other bands."""
    if con.is_epoched:
        raise ValueError(
            "A result for each epoch is not one for a subject. Use average=True, or "
            "con.combine(). To test one person's trials, pass the result itself, and "
            "not in a list."
        )
    if np.iscomplexobj(stored_values(con)):
        raise ValueError(
            f"{con.method} is complex. Use a real index, such as coh or imcoh."
        )
    if con.method != first.method:
        raise ValueError(
            f"The results mix the methods {name_list([first.method, con.method])}. "
            "Compute all with one."
        )
    if con.dims != first.dims:
        axis = (set(con.dims) ^ set(first.dims)).pop()
        raise ValueError(
            f"Some of the results have an axis of {axis}, and others have none. "
            "Compute all with the same function."
        )
    fault = None
    for dim in con.dims[1:]:
        ours, theirs = axis_of(first, dim), axis_of(con, dim)
        if not _agree(ours, theirs, atol=1e-9):
            fault = (
                f"The results have different {dim}: {np.round(ours, 3)} and "
                f"{np.round(theirs, 3)}. Pass the same freqs to every wavelet "
                "estimate, or resample the recordings to one rate and ask for the "
                "same octaves or band in all."
            )
            if dim != "freqs" or ours.shape != theirs.shape:
                raise ValueError(fault)
    ours, theirs = (np.reshape(x.attrs.get("bands", []), (-1, 2)) for x in (first, con))
    if not fault and len(ours) == len(theirs) and not _agree(ours, theirs, atol=0):
        return (
            f"The results have different bands: {ours.tolist()} and {theirs.tolist()} "
            "Hz. Pass the same fmin and fmax to all."
        )
    return fault


def _agree(ours: Array, theirs: Array, atol: float) -> bool:
    """Tell whether two axes are equal, as most are, or differ only by rounding."""
    return np.array_equal(ours, theirs) or (
        ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-4, atol=atol)
    )


def mismatches(cons: list[Any], names: list[str]) -> Iterator[str]:
    """Describe results that weigh the same bands differently, or have other nodes."""
    if len(found := kinds(cons, "wavelet", "spec_method")) > 1:
        yield (
            f"The results come from different transforms: {name_list(found)}. Each "
            "passes other frequencies and has its own chance level, so they differ by "
            "that alone. Compute all with the same wavelet or mode."
        )
    elif len(found := kinds(cons, "n_steps")) > 1:
        yield (
            f"The results cut their bands into different numbers of steps: "
            f"{name_list(found)}. They differ by that alone. Pass the same bandwidth "
            "for all, or bands that every recording is long enough for."
        )
    if len(found := sorted({str(x.attrs.get("reference")) for x in cons})) > 1:
        yield (
            f"The results have the references {name_list(found)}, and differ by "
            "that alone. Pass the same reference for all."
        )
    if "times" in cons[0].dims and len(found := kinds(cons, "window")) > 1:
        yield (
            f"The results have windows of {name_list(found)} s, and differ by that "
            "alone. Pass the same window for all."
        )
    subjects = set(kinds(cons, "subject")) - {"unknown", "None"}
    if (
        len(subjects) > 1
        and not all(name.startswith("fsaverage") for name in subjects)
        and any(re.fullmatch(r"\d+-([lr]h|vol\d+)", name) for name in names)
    ):
        yield (
            f"The results are of the brains of {name_list(sorted(subjects), 4)}, and "
            "their sources are matched by vertex number, which means another place in "
            "each. Use labels, or morph to one brain first, as with "
            "mne.compute_source_morph."
        )


def arbitrary_signs(cons: list[Any], names: list[str]) -> str | None:
    """Describe signs that mean another thing in each recording."""
    attrs, method = [con.attrs for con in cons], cons[0].method
    # Older files, and those of mne-connectivity, tell of sources only by name.
    are_sources = any("are_sources" in x or "filters" in x for x in attrs) or any(
        _SOURCE_NAME.search(name) for name in names
    )
    marks = {own.get("filters", number) for number, own in enumerate(attrs)}
    if not (follows_polarity(method) and are_sources and len(marks) > 1):
        return None
    return (
        f"The sign of {method} turns with the polarity of either node, and that of a "
        "label or a source is arbitrary in each recording. So the signs may cancel, or "
        "agree by chance. Use wavelet_phase_slope to tell which node leads, or an "
        "unsigned index such as wpli2_debiased."
    )
