"""How much of each label's estimate is its own, as a result carries it."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

# A label with a smaller share of its own is poorly resolved. This is a convention of
# this package, and changes no value.
POOR_SHARE = 0.1


def own_shares(attrs: Mapping[str, Any]) -> pd.Series:
    """Return the share of each label that has one, by name."""
    return pd.Series(json.loads(attrs.get("own_share") or "{}"), dtype=float)


def mean_shares(results: Iterable[Any]) -> dict[str, str]:
    """Return the attribute of a group: each label's mean over those who have it."""
    rows = [json.loads(x.attrs.get("own_share") or "{}") for x in results]
    means = pd.DataFrame(rows).mean().round(3)
    return {"own_share": json.dumps(means.to_dict())} if len(means) else {}
