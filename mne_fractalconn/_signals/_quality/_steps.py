"""Steps that most channels take at once, within epochs."""

from ._evidence import Reading, some


def check(reading: Reading) -> str | None:
    """Name the steps that have not become joins."""
    if not reading.steps:
        return None
    places = reading.places
    times = some(places.time(at) + places.of(epoch) for epoch, at in reading.steps)
    return (
        f"The channels take a step together at {times}, as where a recording "
        "was paused. That looks like slow activity which they all share. Drop "
        "those epochs."
    )
