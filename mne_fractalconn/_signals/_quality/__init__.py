"""The checks of the data. Each is a file, and has a line in ``CHECKS``.

A check takes one kind of evidence, and returns what to tell the user, or None.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..._utils import warn
from . import (
    _bad_epochs,
    _blinks,
    _constant,
    _delays,
    _drift,
    _flat,
    _high_pass,
    _interpolation,
    _joins,
    _label_band,
    _mains,
    _pass_band,
    _peak,
    _projectors,
    _steps,
)
from ._bands import Bands, Probe
from ._evidence import Frequencies, Lags, Reading


class Check(NamedTuple):
    """One thing that can be wrong with the data."""

    name: str  # which ends its warning, and which results record
    takes: Any  # a kind of evidence, or several
    run: Callable[[Any], str | None]


CHECKS = [
    Check("delays", Lags, _delays.check),
    Check("joins", Reading, _joins.check),
    Check("bad-epochs", Reading, _bad_epochs.check),
    Check("flat", Reading, _flat.check),
    Check("constant", Reading, _constant.check),
    Check("steps", Reading, _steps.check),
    Check("projectors", Reading, _projectors.check),
    Check("label-band", Frequencies, _label_band.check),
    Check("pass-band", Frequencies, _pass_band.check),
    Check("interpolation", Frequencies, _interpolation.check),
    Check("high-pass", Bands, _high_pass.check),
    Check("drift", Bands, _drift.check),
    Check("line-noise", Bands, _mains.check),
    Check("peak", Bands, _peak.check),
    Check("blinks", Bands | Frequencies, _blinks.check),
]


def run_checks(evidence: Lags | Reading | Frequencies | Bands) -> set[str]:
    """Run the checks that take this evidence, and warn of what they find.

    Returns the names of all that have warned of these data, which signals keep.
    """
    fired = set() if isinstance(evidence, Lags) else evidence.signals.fired
    for check in CHECKS:
        if isinstance(evidence, check.takes) and (text := check.run(evidence)):
            fired.add(check.name)
            warn(f"{text} [{check.name}]")
    return fired
