"""The test of a study's stored results, with its tables and its report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .. import stats, viz
from .._drawing import MOST_PANELS
from .._read_result import read_result
from .._results import (
    as_container,
    describe_band,
    is_per_node,
    to_data_frame,
    value_label,
)
from .._utils import quietly, replacing, rewording
from ..report import add_parts, describe
from ._comparison import Comparison
from ._dataset import Recording
from ._faults import fault_tables
from ._output import FINGERPRINT, Output, paragraphs
from ._tsv import as_tsv
from ._worker import collecting_warnings, reason

_LEVEL = 0.05
_MOST_ROWS = 20
_TABLES = ("pooled", "edges", "power")
_SHOWN = ["difference", "ci_low", "ci_high", "effect_size", "p", "p_corrected"]

Sides = dict[str, dict[str, Any]]  # each subject's result, by side


def finish_study(
    comparison: Comparison,
    outputs: Mapping[Recording, Output],
    finished: Mapping[Output, str],
    failed: Mapping[Output, str],
    stem: Path,
    on_confound: str,
) -> tuple[list[str], list[str]]:
    """Test the finished results, and write the files. Return lines, and any refusals.

    ``finished`` holds fingerprints, and ``failed`` reasons. A test that is refused
    still gets its report, which says why.
    """
    failed, results = dict(failed), {}
    for recording, output in outputs.items():
        if output in finished:
            results[recording] = read_result(output.result)
            if output.stored().get(FINGERPRINT) == finished[output]:
                continue
            failed[output] = "another command has replaced its result."
            del results[recording]
        subject = recording.entities["subject"]
        comparison.left_out.setdefault(subject, "a recording of theirs failed")

    sections: dict[str, dict[str, Any]] = {}
    tests, refusals, lines = {}, [], []
    with collecting_warnings() as said, quietly():
        try:
            sides = _each(comparison.tested(), results.__getitem__)
            unit = _unit(as_container(next(iter(results.values()))))
            tests["pooled"] = _test(comparison, sides, on_confound, pool=True)
            sections[f"Mean over all {unit}s"] = _pooled_parts(tests["pooled"], sides)
            tests["edges"] = _test(comparison, sides, on_confound, pool=False)
            sections[f"Each {unit}"] = _edge_parts(tests["edges"])
            if next(iter(outputs.values())).power is not None:
                sides = _each(
                    comparison.tested(), lambda x: read_result(outputs[x].power or "")
                )
                tests["power"] = _test(comparison, sides, on_confound, pool=True)
                sections["Power"] = _pooled_parts(tests["power"], sides)
        except (ValueError, MemoryError) as error:
            refusals.append(f"A test was refused: {reason(error)}")
    if tests:
        lines = _findings(comparison, tests)
    lines += comparison.listing()
    warned = [f"Warning: {message}" for message in said]
    lost = [f"{x.title} failed: {failed[y]}" for x, y in outputs.items() if y in failed]

    with quietly():
        report = mne.Report(title=comparison.title)
        summary = paragraphs(refusals + lines + lost + warned)
        report.add_html(summary, "Summary", tags="summary")
        if tests:
            methods = paragraphs([describe(tests)])
            report.add_html(methods, "Methods", tags="methods")
        for title, parts in sections.items():
            add_parts(report, parts, title, "results")
        faults = fault_tables(comparison, outputs, results, failed)
        add_parts(report, faults, "Recordings", "recordings")
        report.add_custom_css("td, th {padding-right: 1.2em !important}")
        written = _write(stem, tests, report)
    return [*lines, *warned, *(f"Wrote {path}" for path in written)], refusals


def _each(sides: Mapping[str, Mapping[str, Recording]], load: Any) -> Sides:
    return {
        level: {f"sub-{subject}": load(one) for subject, one in side.items()}
        for level, side in sides.items()
    }


def _test(comparison: Comparison, sides: Sides, on_confound: str, pool: bool) -> Any:
    test = stats.paired_test if comparison.paired else stats.independent_test
    covariates = comparison.covariates.rename(index="sub-{}".format)
    words = dict(zip(("cons_a", "cons_b"), sides, strict=True))
    with rewording({'on_confound="warn"': "--on-confound warn"} | words):
        return test(
            *sides.values(),
            covariates=covariates,
            pool=pool,
            on_confound=on_confound,
            seed=0,
        )


def _unit(con: Any) -> str:
    return "node" if is_per_node(con) else "edge"


def _bands(test: Any, table: pd.DataFrame) -> pd.Series:
    freqs = table.get("freq", pd.Series(0, table.index))
    return freqs.map(lambda freq: describe_band(test.p, freq, freq) or "all")


def _brief(test: Any, table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Keep the columns that a reader needs, and name each band by its edges."""
    bands = _bands(test, table)
    return table.assign(band=bands)[[*names, "band", "n_subjects", *_SHOWN]]


def _pooled_parts(test: Any, sides: Sides) -> dict[str, Any]:
    """Show each band's effect, and the subjects' values behind it."""
    values = to_data_frame(sides, pool=True)
    values["band"] = _bands(test, values)
    # With too many bands for a panel each, their mean is drawn.
    fmin = 0 if values["band"].nunique() > MOST_PANELS else None
    wide = values.pivot_table("value", ["subject", "condition"], "band", sort=False)
    wide = wide.sort_index().rename_axis(columns=None)
    return {
        "Effect": viz.plot_contrast(test, show=False),
        "Test": _brief(test, test.to_data_frame(), []),
        "Subjects": viz.plot_subjects(sides, fmin=fmin, show=False),
        "Each subject's value": wide.reset_index(),
    }


def _edge_parts(test: Any) -> dict[str, Any]:
    """Show the edges or nodes that differ."""
    table = test.to_data_frame()
    table = table[table["p_corrected"] <= _LEVEL].sort_values("p", kind="stable")
    by_node, parts = is_per_node(test.p), {}
    if not by_node:
        parts["Significant edges"] = viz.plot_contrast(test, show=False)
    title = f"{len(table)} significant"
    title += f", of which the first {_MOST_ROWS}" if len(table) > _MOST_ROWS else ""
    names = ["name"] if by_node else ["seed", "target"]
    return parts | {title: _brief(test, table[:_MOST_ROWS], names)}


def _findings(comparison: Comparison, tests: Mapping[str, Any]) -> list[str]:
    """Say in words what the tests found."""
    (a, first), (b, second) = comparison.tested().items()
    who = str(len(first)) + f" and {len(second)}" * (not comparison.paired)
    lines = [f"Each difference is the mean of {a} minus {b}, in {who} subjects."]
    for key, test in tests.items():
        table = test.to_data_frame()
        if key == "edges":
            lines.append(
                f"One by one, {(table['p_corrected'] <= _LEVEL).sum()} of "
                f"{table['p'].count()} {_unit(test.p)}s in all bands differ at a "
                f"corrected p of {_LEVEL:g} or less."
            )
            continue
        what = value_label(test.difference)
        lines += [
            f"{what}, {row.band}: {row.difference:.3g} (95% interval "
            f"{row.ci_low:.3g} to {row.ci_high:.3g}), corrected p = "
            f"{row.p_corrected:.2g}."
            for row in _brief(test, table, []).itertuples()
        ]
    return lines


def _write(stem: Path, tests: Mapping[str, Any], report: mne.Report) -> list[Path]:
    """Replace the tables and the report. No table of an earlier run stays."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    paths = {key: stem.with_name(f"{stem.name}_{key}.tsv") for key in _TABLES}
    for key, path in paths.items():
        if key not in tests:
            path.unlink(missing_ok=True)
            continue
        with replacing(path) as partial:
            partial.write_bytes(as_tsv(tests[key].to_data_frame()))
    with replacing(page := stem.with_name(f"{stem.name}_report.html")) as partial:
        report.save(partial, open_browser=False)
    return [*(paths[key] for key in tests), page]
