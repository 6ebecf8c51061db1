"""The directions of the sensors that blinks leave, for a model of the head."""

from dataclasses import replace
from typing import Any

import mne

from .._cleaning import blink_patterns
from .._typing import Array
from .._utils import check_clean
from ._coefficients import Request
from ._virtual_sensors import LeadField
from ._whitener import kept_directions


def beside_blinks(
    lead_field: LeadField, request: Request, data: Any, baseline: Any = None
) -> tuple[Array | None, Request]:
    """Return as rows what to keep of the whitened sensors, or None for all.

    Data and baseline lose the same pattern, if either has blinks.
    """
    given = [data, *(baseline if isinstance(baseline, list) else [baseline])]
    recordings = [x for x in given if isinstance(x, mne.io.BaseRaw | mne.BaseEpochs)]
    if not recordings or recordings[0] is not data:
        return None, request
    # A baseline with other channels is refused when it is read.
    channels = lead_field.channels
    recordings = [x for x in recordings if set(channels) <= set(x.ch_names)]
    slowest = min(request.ranges(data.info["sfreq"]))[0]
    patterns = blink_patterns(recordings, channels, slowest, check_clean(request.clean))
    if not patterns.size:
        return None, request
    kept = kept_directions([lead_field.whitener @ patterns.T])
    return kept, replace(request, without_blinks=True)
