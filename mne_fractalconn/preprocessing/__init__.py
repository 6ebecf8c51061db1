"""What a recording may need before its lags and slow coupling can be trusted."""

from ._alignment import align_channels, estimate_delays
from ._blinks import annotate_blinks

__all__ = ["align_channels", "annotate_blinks", "estimate_delays"]
