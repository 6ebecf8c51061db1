"""Hum from the mains, which a band lets in."""

from ._bands import Bands, other_bands

# From this share of a band's power on, hum is named. The benchmark leaks.py checks it.
_SHARE = 0.005


def check(bands: Bands) -> str | None:
    """Name the band that gets most of its power from the mains."""
    found = [
        (share, line, number)
        for line, added in bands.hum.items()
        for number, share in enumerate(bands.shares.of(added))
        if share >= _SHARE
    ]
    if not found:
        return None
    share, _, number = max(found)
    lines = ", ".join(f"{line:g}" for line in sorted({x[1] for x in found}))
    return (
        f"Line noise at {lines} Hz gives {max(share, 0.01):.0%} of the power in the "
        f"band from {bands.shares.name(bands.shares.groups[number])}"
        f"{other_bands({x[2] for x in found})}. It has a phase of its own in each "
        "channel, so it looks like lagged coupling. Remove it with "
        f"raw.notch_filter([{lines}]), before you cut any epochs."
    )
