"""Label courses that are analysed in another band than that of their filters."""

from ._evidence import Frequencies

_SLACK = 1.2  # the ratio by which a frequency may lie outside the band
# A filter follows what has most of its band's samples. A weak rhythm, from this
# frequency in Hz on, begins to lose once the band is so many times as wide as the
# rhythm's octave: see the benchmark label_filters.py.
_RHYTHMS, _TOO_WIDE = 4.0, 3


def check(asked: Frequencies) -> str | None:
    """Refuse frequencies outside the filters' band, and name any that it drowns."""
    if asked.signals.facts.filters is None:
        return None
    low, high, _ = asked.signals.facts.filters
    fitted = f"The label filters were fitted to {low:g} to {high:g} Hz"
    cure = "Call label_time_courses for each band that you analyse."
    unfit = [f"{x:.3g}" for x in asked.freqs if not low / _SLACK <= x <= _SLACK * high]
    if unfit:
        raise ValueError(
            f"{fitted}, and do not suit the {asked.what} at {', '.join(unfit)} Hz. Ask "
            f"for frequencies within that band. {cure}"
        )
    # Filters that hold for every frequency have no upper edge.
    width = 0.0 if high == float("inf") else high - low
    lost = [f"{x:.3g}" for x in asked.freqs if _RHYTHMS <= x < 1.5 * width / _TOO_WIDE]
    if not lost:
        return None
    return (
        f"{fitted}, which is far wider than a rhythm at {', '.join(lost)} Hz. A weak "
        f"coupling there can read much lower than it is. {cure}"
    )
