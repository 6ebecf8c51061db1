"""What a recording may need before its lags can be trusted."""

from ._alignment import align_channels, estimate_delays

__all__ = ["align_channels", "estimate_delays"]
