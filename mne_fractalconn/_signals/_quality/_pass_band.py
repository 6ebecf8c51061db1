"""Frequencies that the recording's own filters have removed."""

from ._evidence import Frequencies


def check(asked: Frequencies) -> str | None:
    """Name the frequencies outside the pass band, or too fast for envelopes of it."""
    signals = asked.signals
    outside = ", ".join(f"{x:.3g}" for x in asked.freqs if not signals.passes(x))
    if not outside:
        return None
    if signals.envelopes:
        return (
            f"The data are envelopes of a band of {signals.bandwidth:g} Hz, and hold "
            f"nothing faster than that. The {asked.what} at {outside} Hz "
            "are faster: stay below it."
        )
    return (
        f"The {asked.what} at {outside} Hz lie outside the data's pass "
        f"band of {signals.passband[0]:g} to {signals.passband[1]:g} Hz "
        "(info['highpass'], info['lowpass']), and hold only what the high-pass "
        "or low-pass filter left. Use unfiltered data, or a band within those "
        "limits."
    )
