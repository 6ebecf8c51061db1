"""Who is on each side of ``--compare``, and who is left out."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from .._results import (
    ABSENT,
    as_label,
    capitalised,
    entity_name,
    entity_values,
    plain_name,
)
from .._utils import name_list
from ._dataset import Recording, as_recordings, bids_name, described
from ._tsv import Table, column_key, folded

_FEWEST = 3  # subjects of a side, as the tests ask


@dataclass
class Comparison:
    """Two conditions of the same subjects, or two groups."""

    name: str
    paired: bool
    sides: dict[str, dict[str, Recording]]  # by subject
    covariates: pd.DataFrame  # by subject, as text
    left_out: dict[str, str] = field(default_factory=dict)  # subjects, and why

    @property
    def recordings(self) -> list[Recording]:
        """Those of both sides, by subject."""
        both = [one for side in self.sides.values() for one in side.values()]
        return sorted(both, key=lambda one: one.title)

    @property
    def title(self) -> str:
        """Say what is compared."""
        return "{}: {} against {}".format(self.name, *self.sides)

    def stem(self, method: str) -> str:
        """Name the files of the test, by all that the recordings share."""
        shared = set.intersection(*(set(x.entities.items()) for x in self.recordings))
        parts = {"contrast": [self.name, *" vs ".join(self.sides).split()]}
        parts |= {"covariates": list(self.covariates)} if self.covariates.size else {}
        words = [
            f"{key}-{as_label(first)}{''.join(capitalised(as_label(x)) for x in rest)}"
            for key, (first, *rest) in parts.items()
        ]
        entities = dict(shared) | described(dict(shared), method)
        return "_".join([bids_name(entities), *words])

    def tested(self) -> dict[str, dict[str, Recording]]:
        """Return the sides without those who are left out, if enough remain."""
        sides = {
            level: {k: one for k, one in side.items() if k not in self.left_out}
            for level, side in self.sides.items()
        }
        for level, side in sides.items():
            if len(side) < _FEWEST:
                raise ValueError(
                    f"A test needs {_FEWEST} subjects on each side, and {level!r} has "
                    f"{len(side)}. {' '.join(self.listing())}"
                )
        return sides

    def listing(self) -> list[str]:
        """Say who is left out of the test, with a line for each reason."""
        reasons = pd.Series(self.left_out, dtype=object)
        return [
            f"Left out, since {why}: {', '.join(f'sub-{x}' for x in sorted(own))}."
            for why, own in reasons.groupby(reasons).groups.items()
        ]


def plan_comparison(
    root: Path,
    files: pd.DataFrame,
    subjects: list[str],
    compare: list[str],
    covariates: list[str],
) -> Comparison:
    """Divide the files by an entity, or the subjects by a column."""
    name, *levels = compare
    paired = entity_name(name) in files and entity_name(name) != "subject"
    columns = _participants(root, subjects, [name] * (not paired) + covariates, files)
    if paired:
        name = entity_name(name)
        levels = entity_values(files, name, levels)
        side_of = files[name]
    else:
        groups = _groups(columns[name], levels)
        side_of = files["subject"].map(groups)
    if levels[0] == levels[1]:
        raise ValueError(f"--compare names {levels[0]!r} twice. Name two sides.")
    sides = {
        level: _by_subject(as_recordings(files[side_of == level], name != "run"), level)
        for level in levels
    }
    comparison = Comparison(name, paired, sides, columns[covariates])
    for subject in subjects:
        reasons = [f"they have no {x}" for x in columns if not columns[x][subject]]
        lacking = [level for level in levels if subject not in sides[level]]
        if paired:
            reasons += [f"they have no recording of the {name} {x!r}" for x in lacking]
        elif subject not in groups:
            reasons.append(f"their {name} is {columns[name][subject]!r}")
        elif groups[subject] in lacking:
            reasons.append("they have no recording")
        if reasons:
            comparison.left_out[subject] = reasons[0]
    comparison.tested()
    return comparison


def _participants(
    root: Path, subjects: list[str], names: list[str], files: pd.DataFrame
) -> pd.DataFrame:
    """Read some columns of participants.tsv. A subject with no row has empty cells."""
    if not names:
        return pd.DataFrame(index=subjects)
    if len(set(map(column_key, names))) < len(names):
        raise ValueError("--compare and --covariates name a column twice. Keep one.")
    path = root / "participants.tsv"
    table = Table.read(path, "participant_id") if path.exists() else None
    known = [] if table is None else list(filter(None, table.cells))
    if table is None or not set(map(column_key, names)) <= set(known):
        lost = [name for name in names if column_key(name) not in known]
        raise ValueError(
            f"participants.tsv has no column {name_list(lost)}. It has "
            f"{name_list(known) or 'none'}, and --compare also takes the entities "
            f"{name_list(files.columns.drop('subject'))}."
        )
    # The spelling counts only if it must, as with sub-1 beside sub-01.
    is_clear = len(set(map(plain_name, subjects))) == len(subjects)
    key = plain_name if is_clear else lambda name: name.removeprefix("sub-")
    ids = table.text("participant_id").map(key).map({key(x): x for x in subjects})
    cells = pd.DataFrame({"": ids} | {name: table.text(name) for name in names})
    cells = cells[ids.notna()].drop_duplicates()
    twice = ids[cells.index].duplicated()
    table.refuse(twice, "participant_id", "has another row that differs. Keep one.")
    return (
        cells[names].set_axis(ids[cells.index].array).reindex(subjects, fill_value="")
    )


def _groups(column: pd.Series, levels: list[str]) -> dict[str, str]:
    """Return each subject's level. Case counts only if it tells the two apart."""
    plain = str if folded(levels[0]) == folded(levels[1]) else folded
    known = {plain(level): level for level in levels}
    groups = {k: known[plain(x)] for k, x in column.items() if x and plain(x) in known}
    if lost := [level for level in levels if level not in groups.values()]:
        raise ValueError(
            f"No subject has the {column.name} {name_list(lost)} in participants.tsv. "
            f"Choose among {name_list(filter(None, column.unique())) or 'none'}."
        )
    return groups


def _by_subject(recordings: list[Recording], level: str) -> dict[str, Recording]:
    """Refuse a side that mixes tasks or the like, or has a subject twice."""
    table = pd.DataFrame([one.entities for one in recordings]).fillna(ABSENT)
    side = {one.entities["subject"]: one for one in recordings}
    # A session may be named by its date, which differs between subjects.
    free = ["subject"] + ["session"] * (len(side) == len(recordings))
    for name in table.columns.drop(free, errors="ignore"):
        if len(values := table[name].unique()) > 1:
            raise ValueError(
                f"The recordings of {level!r} differ in their {name}: "
                f"{name_list(values)}. A test takes one of each subject, so choose, as "
                f"with --select {name} {values[0]}."
            )
    return side
