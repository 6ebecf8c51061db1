"""Label courses that are analysed outside the band of their spatial filters."""

from ._evidence import Frequencies

_SLACK = 1.2  # the ratio by which a frequency may lie outside the band


def check(asked: Frequencies) -> str | None:
    """Name the frequencies that the filters do not suit."""
    if asked.signals.facts.filters is None:
        return None
    low, high, _ = asked.signals.facts.filters
    unfit = [f"{x:.3g}" for x in asked.freqs if not low / _SLACK <= x <= _SLACK * high]
    if not unfit:
        return None
    return (
        f"The label filters were fitted to {low:g} to {high:g} Hz, and do not "
        f"suit the {asked.what} at {', '.join(unfit)} Hz. Call label_time_courses "
        "for each band that you analyse."
    )
