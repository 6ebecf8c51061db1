"""The command's options."""

import argparse
from collections.abc import Sequence
from glob import glob
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__

_CHOICES = ("subject", "session", "task")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _hertz(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no frequency in Hz. Files come before the options"
        ) from None


def _expanded(paths: list[Path]) -> list[Path]:
    """Expand wildcards, which the shells of Windows pass on as they are."""
    return [
        Path(found)
        for path in paths
        for found in ([] if path.exists() else sorted(glob(str(path)))) or [str(path)]
    ]


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """Read the options, and exit with one line if they make no sense."""
    parser = _Parser(
        prog="mne-fractalconn",
        description="Compute connectivity for M/EEG recordings. For each FILE, write "
        "the result (.nc) and a report (.html) to DIR. For a BIDS root, write each "
        "recording's result, and with --compare a test and its report. With no input, "
        "analyse simulated networks and say whether they were found.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="raw data or epochs, or one BIDS root",
    )
    add("--out", required=True, type=Path, metavar="DIR", help="where to write")
    add(
        "--method",
        default="wpli2_debiased",
        help="a wavelet index, such as wpli2_debiased (default), coh or imcoh; "
        "phase_slope, which tells which node leads, or phase_dfa, which both need "
        "--fmin and --fmax; or dfa, of the amplitude in that band or else of the "
        "signal",
    )
    edge: dict[str, Any] = {"type": _hertz, "nargs": "+", "metavar": "HZ"}
    add("--fmin", **edge, help="the band's lower edge, or one for each of several")
    add("--fmax", **edge, help="the band's upper edge, or one for each of several")
    add(
        "--wavelet",
        metavar="NAME",
        help="slepian, for exact bands, or the dual tree qshift_b (default: auto, "
        "which takes the dual tree for --octaves and up to 2 Hz)",
    )
    add(
        "--bandwidth",
        type=float,
        metavar="HZ",
        help="give a value for each part of this width in a band, or give each of "
        "--freqs this width",
    )
    add("--freqs", **edge, help="centres of bands that are an octave wide")
    add(
        "--octaves",
        nargs=2,
        type=int,
        metavar=("FINEST", "COARSEST"),
        help="wavelet octaves, in place of a band",
    )
    add(
        "--windows",
        nargs=2,
        type=float,
        metavar=("SMALLEST", "LARGEST"),
        help="the window sizes of dfa and phase_dfa, in seconds",
    )
    add(
        "--picks",
        nargs="+",
        metavar="NAME",
        help="channel types or names (default: the good data channels)",
    )
    add("--exclude", nargs="+", metavar="NAME", help="channels to leave out")
    add("--blocks", nargs="+", metavar="NAME", help="use only spans so annotated")
    add("--tmin", type=float, metavar="S", help="crop each run's start, in seconds")
    add("--tmax", type=float, metavar="S", help="crop each run's end, in seconds")
    add(
        "--reference",
        nargs="+",
        metavar="NAME",
        help="average, or the channels to refer the EEG to, after the cleaning",
    )
    flag: dict[str, Any] = {"action": "store_const", "const": True}
    add(
        "--clean",
        nargs="+",
        choices=["projectors", "line-noise", "delays", "blinks", "none"],
        metavar="FAULT",
        help="the faults to remove: some of projectors, line-noise, delays and blinks "
        "(default: all), or none",
    )
    add(
        "--bridge",
        action=argparse.BooleanOptionalAction,
        help="bridge brief bad spans at slow wavelet octaves (default: yes)",
    )
    add(
        "--blinks",
        metavar="CHANNEL",
        help="mark the blinks that this EOG or frontal channel shows as bad, or with "
        "auto those near the eyes, in place of removing their pattern",
    )
    add("--standardize", **flag, help="give phase_slope as a t statistic")
    add(
        "--align",
        **flag,
        help="align the channels even if no delays are found, also those of --picks",
    )
    add("--n-jobs", type=int, metavar="N", help="threads (default: 1; -1 for all)")
    add("--overwrite", action="store_true", help="replace existing results")
    add("--version", action="version", version=f"%(prog)s {__version__}")
    _add_study_options(parser.add_argument_group("for a BIDS root").add_argument)
    options = parser.parse_args(argv)
    options.files = _expanded(options.files)
    options.fmin, options.fmax = (
        edges[0] if edges and len(edges) == 1 else edges
        for edges in (options.fmin, options.fmax)
    )
    options.select = [(name, values) for name, *values in options.select] + [
        (name, values) for name in _CHOICES if (values := vars(options).pop(f"{name}s"))
    ]
    _check(parser, options)
    return options


def _add_study_options(add: Any) -> None:
    for name in _CHOICES:
        add(f"--{name}s", nargs="+", metavar="LABEL", help=f"use only these {name}s")
    add(
        "--select",
        nargs="+",
        action="append",
        default=[],
        metavar=("ENTITY LABEL", "LABEL"),
        help="the same for any entity, such as run, acq or datatype",
    )
    add(
        "--compare",
        nargs=3,
        metavar=("NAME", "A", "B"),
        help="test A against B: within subjects if NAME is an entity such as task, or "
        "between groups if it is a column of participants.tsv",
    )
    add(
        "--covariates",
        nargs="+",
        default=[],
        metavar="COLUMN",
        help="columns of participants.tsv that the test adjusts for",
    )
    add(
        "--on-confound",
        choices=["raise", "warn"],
        default="raise",
        help="refuse a test whose sides differ in another way too (default), or warn",
    )
    add("--reports", action="store_true", help="also write a report of each recording")


def _check(parser: argparse.ArgumentParser, options: argparse.Namespace) -> None:
    """Refuse options that do not go together."""
    names = [name for name, _ in options.select]
    if len(set(names)) < len(names) or not all(own for _, own in options.select):
        parser.error("name each entity once, with the labels to use after it")
    if options.covariates and not options.compare:
        parser.error("--covariates needs --compare")
    if None not in (options.tmin, options.tmax) and options.tmin >= options.tmax:
        parser.error("--tmin must be less than --tmax")
    edges = [edge for edge in (options.fmin, options.fmax) if edge is not None]
    if sum(map(bool, (options.octaves, options.freqs, edges))) > 1:
        parser.error("give --octaves, --freqs, or --fmin and --fmax: one, and not both")
    for name in ("blinks", "tmin", "tmax"):
        if getattr(options, name) is not None and not options.files:
            parser.error(f"--{name} needs a FILE, and not the simulated signals")
    is_dfa = options.method in ("phase_dfa", "dfa")
    for name in ("bridge", "wavelet", "bandwidth"):
        if getattr(options, name) is not None and is_dfa:
            parser.error(f"--{name} needs a wavelet index as --method")
    if options.windows and not is_dfa:
        parser.error("--windows needs --method phase_dfa or dfa")
    if options.standardize and options.method != "phase_slope":
        parser.error("--standardize needs --method phase_slope")
    if is_dfa or options.method == "phase_slope":
        needed = options.files and (edges or options.method != "dfa")
        if options.octaves or options.freqs or (needed and len(edges) < 2):
            parser.error(f"{options.method} needs a band: give --fmin and --fmax")
