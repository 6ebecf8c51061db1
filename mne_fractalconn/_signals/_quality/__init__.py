"""The checks of the data. Each is a file, and has a line in ``CHECKS``.

A check takes one kind of evidence, and returns what to tell the user, or None. It
raises if no right answer can be given.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..._utils import warn
from . import (
    _constant,
    _drift,
    _flat,
    _high_pass,
    _interpolation,
    _joins,
    _label_band,
    _pass_band,
    _peak,
    _steps,
)
from ._bands import Bands, Probe
from ._evidence import Frequencies, Reading, some
from ._high_pass import emptied_scales
from ._peak import peak_leaks


class Check(NamedTuple):
    """One thing that can be wrong with the data."""

    name: str  # which ends its warning, and which results record
    takes: Any  # a kind of evidence
    run: Callable[[Any], str | None]


CHECKS = [
    Check("joins", Reading, _joins.check),
    Check("flat", Reading, _flat.check),
    Check("constant", Reading, _constant.check),
    Check("steps", Reading, _steps.check),
    Check("label-band", Frequencies, _label_band.check),
    Check("pass-band", Frequencies, _pass_band.check),
    Check("interpolation", Frequencies, _interpolation.check),
    Check("high-pass", Bands, _high_pass.check),
    Check("drift", Bands, _drift.check),
    Check("peak", Bands, _peak.check),
]


def run_checks(evidence: Reading | Frequencies | Bands) -> None:
    """Run the checks that take this evidence. The signals keep the names that warn."""
    for check in CHECKS:
        if isinstance(evidence, check.takes) and (text := check.run(evidence)):
            evidence.signals.fired.add(check.name)
            warn(f"{text} [{check.name}]")
