"""Tables of what was cleaned, left out and warned of in a study's recordings."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._results import as_container, faults_of
from ._comparison import Comparison
from ._dataset import Recording
from ._output import Output


def fault_tables(
    comparison: Comparison,
    outputs: Mapping[Recording, Output],
    results: Mapping[Recording, Any],
    failed: Mapping[Output, str],
) -> dict[str, pd.DataFrame]:
    """Count the faults on each side, and list those of each recording."""
    rows, counts = [], {}
    for level, side in comparison.sides.items():
        found: list[str] = []
        for subject, recording in side.items():
            output = outputs[recording]
            row = {"recording": recording.title, "side": level}
            found.append("recordings")
            if recording not in results:
                found.append("failed")
                rows.append(row | {"tested": "no", "warned of": failed[output]})
                continue
            is_tested = subject not in comparison.left_out
            cells, faults = _of_one(as_container(results[recording]), output.notes())
            found += ["in the test", *faults] * is_tested
            rows.append(row | {"tested": "yes" if is_tested else "no"} | cells)
        counts[level] = pd.Series(found).value_counts(sort=False)
    summary = pd.DataFrame(counts).fillna(0).astype(int)
    first = [x for x in ("recordings", "failed", "in the test") if x in summary.index]
    summary = summary.loc[[*first, *sorted(summary.index.difference(first))]]
    return {
        "Counts for each side": summary.rename_axis("").reset_index(),
        "Each recording": pd.DataFrame(rows).fillna("").sort_values("recording"),
    }


def _of_one(con: Any, notes: Mapping[str, Any]) -> tuple[dict[str, str], list[str]]:
    """Return a recording's cells, and the kinds of its faults."""
    n_epochs = con.attrs.get("n_epochs_rejected")
    left_out = {
        "bad channels": ", ".join(notes["bad_channels"]),
        "bad spans": f"{notes['bad_seconds']:.3g} s" * bool(notes["bad_seconds"]),
        "epochs": str(n_epochs or ""),
    }
    left_out = {kind: text for kind, text in left_out.items() if text}
    cells = {
        "seconds": f"{con.attrs['duration']:.0f}",
        "cleaned of": con.attrs.get("cleaned", ""),
        "left out": "; ".join(f"{kind}: {text}" for kind, text in left_out.items()),
        "warned of": " ".join(notes["warnings"]),
    }
    kinds = {
        "cleaned of": faults_of(con, "cleaned"),
        "left out": left_out,
        "warned of": {
            *faults_of(con, "checks"),
            *["anything"] * bool(notes["warnings"]),
        },
    }
    return cells, [f"tested, {verb} {x}" for verb, own in kinds.items() for x in own]
