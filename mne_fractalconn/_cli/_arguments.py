"""The command's options."""

import argparse
import sys
from collections.abc import Sequence
from glob import glob
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _edges(text: str) -> float | list[float]:
    """Read one frequency, or several with spaces between them."""
    try:
        first, *others = map(float, text.split())
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no frequency in Hz") from None
    return [first, *others] if others else first


def _joined(words: Sequence[str]) -> list[str]:
    """Make one word of the numbers after --fmin or --fmax, as a file may follow."""
    joined: list[str] = []
    for word in words:
        is_number = word.replace(".", "", 1).isdecimal()
        if is_number and joined[-2:-1] in (["--fmin"], ["--fmax"]):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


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
        "the result (.nc) and a report (.html) to DIR. With no FILE, analyse "
        "simulated networks and say whether they were found.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="raw data or epochs")
    add("--out", required=True, type=Path, metavar="DIR", help="where to write")
    add(
        "--method",
        default="wpli2_debiased",
        help="a wavelet index, such as wpli2_debiased (default), coh or imcoh; "
        "phase_slope, which tells which node leads, or phase_dfa, which both need "
        "--fmin and --fmax; or dfa, of the amplitude in that band or else of the "
        "signal",
    )
    edge: dict[str, Any] = {"type": _edges, "metavar": "HZ [HZ ...]"}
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
    add(
        "--freqs",
        nargs="+",
        type=float,
        metavar="HZ",
        help="centres of bands that are an octave wide",
    )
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
    options = parser.parse_args(_joined(sys.argv[1:] if argv is None else argv))
    options.files = _expanded(options.files)
    edges = [edge for edge in (options.fmin, options.fmax) if edge is not None]
    if sum(map(bool, (options.octaves, options.freqs, edges))) > 1:
        parser.error("give --octaves, --freqs, or --fmin and --fmax: one, and not both")
    if options.blinks and not options.files:
        parser.error("--blinks needs a FILE: the simulated signals have no eyes")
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
    return options
