"""One record for each method: what its values mean, and how they can be tested."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from .._typing import Array


@dataclass(frozen=True)
class Method:
    """All that tables, plots and tests need to know of a method."""

    caption: str  # as within a sentence
    # The mean with no coupling or memory, or None if that depends on the data.
    chance: float | None
    # Whether chance lifts the values, and more in short data.
    biased: bool = False
    substitute: str | None = None  # an unbiased method for the same question
    is_square: bool = False  # an unbiased estimate of a value that is never negative
    # What the side of the chance level tells. The reverse edge lies on the other side.
    # With "polarity", it also turns with the sign of either node.
    sign: Literal["polarity", "lead", "order", None] = None
    # Whether a constant lag changes the values, and whether they are 0 without one.
    lag: Literal["needed", "counts", "ignored"] = "counts"
    # The surrogates of a wavelet index reverse the lag, turn the phases or shift the
    # nodes in time. "sums" reverses it too, and is far quicker: it suits an index that
    # is a sum of lags or their signs, or the size or unbiased square of that, over a
    # divisor which the reversal leaves alone.
    surrogates: Literal["sums", "reverse", "turn", "shift", None] = None
    family: Literal["psiicos", "dfa", "hurst", None] = None
    paper: str | None = None  # its source, as report/_papers.py names it

    @property
    def is_index(self) -> bool:
        """Whether it is a formula on wavelet coefficients."""
        return self.surrogates is not None

    @property
    def is_exponent(self) -> bool:
        """Whether it is a scaling exponent."""
        return self.family in ("dfa", "hurst")

    @property
    def of_amplitudes(self) -> bool:
        """Whether it correlates amplitudes, which only a shift in time destroys."""
        return self.surrogates == "shift"


def _index(caption: str, chance: float | None, **more: Any) -> Method:
    """Describe a wavelet index, which is biased if it has no fixed chance level."""
    return Method(caption, chance, biased=chance is None, **more)


# The first kind is blind to coupling with no lag. The second sees every lag, and so
# also volume conduction.
_phase_lag = partial(_index, lag="needed", surrogates="sums")
_any_lag = partial(_index, lag="ignored", surrogates="turn")

METHODS = {
    "csd": _any_lag("cross-spectral magnitude", 0, lag="counts"),
    "cohy": _any_lag("coherence", 0, lag="counts"),  # of which plots show the modulus
    "coh": _any_lag("coherence", None, substitute="ppc"),
    "plv": _any_lag("phase-locking value", None, substitute="ppc", paper="lachaux1999"),
    "ppc": _any_lag("pairwise phase consistency", 0, is_square=True, paper="vinck2010"),
    "imcoh": _phase_lag("imaginary coherency", 0, sign="polarity", paper="nolte2004"),
    "imcoh_abs": _phase_lag(
        "size of imaginary coherency",
        None,
        substitute="wpli2_debiased",
        paper="nolte2004",
    ),
    "wpli": _phase_lag("wPLI", None, substitute="wpli2_debiased", paper="vinck2011"),
    "wpli_signed": _phase_lag("signed wPLI", 0, sign="polarity", paper="vinck2011"),
    "wpli2_debiased": _phase_lag(
        "debiased squared wPLI", 0, is_square=True, paper="vinck2011"
    ),
    "pli": _phase_lag("PLI", None, substitute="pli2_unbiased", paper="stam2007"),
    "pli2_unbiased": _phase_lag(
        "unbiased squared PLI", 0, is_square=True, paper="vinck2011"
    ),
    "dpli": _phase_lag("directed PLI", 0.5, sign="polarity", paper="stam2012"),
    "ciplv": _phase_lag(
        "corrected imaginary PLV",
        None,
        substitute="wpli2_debiased",
        surrogates="reverse",
        paper="bruna2018",
    ),
    "envelope": Method("envelope correlation", 0, surrogates="shift", paper="hipp2012"),
    "phase_slope": Method("phase slope index", 0, sign="lead", paper="nolte2008"),
    "phase_slope_t": Method(
        "standardized phase slope index", 0, sign="lead", paper="nolte2008"
    ),
    # mne-connectivity's own, which plots show as signed values and not as arrows.
    "phase-slope-index": Method(
        "phase slope index", 0, sign="order", paper="nolte2008"
    ),
    "psiicos": Method(
        "PSIICOS score", None, biased=True, family="psiicos", paper="ossadtchi2018"
    ),
    "rap_psiicos": Method(
        "PSIICOS score", None, biased=True, family="psiicos", paper="ossadtchi2018"
    ),
    "residual_coherence": Method("residual coherence", None, biased=True),
    "dics": Method("DICS coherence", None, biased=True, paper="gross2001"),
    "idics": Method("imaginary DICS coherence", None, biased=True, paper="gross2001"),
    "gcs": Method("GCS coherence", None, biased=True, paper="wens2015"),
    "support": Method("share of draws", None),
    "phase_dfa": Method(
        "phase DFA exponent", 0.5, family="dfa", paper="botcharova2015"
    ),
    "dfa": Method("DFA exponent", 0.5, family="dfa", paper="peng1994"),
    "hurst_fgn": Method("Hurst exponent", 0.5, family="hurst", paper="veitch1999"),
    "hurst_fbm": Method("Hurst exponent", 0.5, family="hurst", paper="veitch1999"),
    "power": Method("log power", None, lag="ignored"),
    "degree": Method("degree", None),
    "weighted_degree": Method("weighted degree", None),
}
# Results about a method are named like "difference(wpli)". These kinds have a sign.
_SIGNED = re.compile(r"(difference|slope|t|r)\((.*)\)")


def method_of(name: str | None) -> Method:
    """Return a method's record. One of another package counts as an unsigned index."""
    caption = "connectivity" if str(name) == "None" else str(name)
    return METHODS.get(caption) or Method(caption, None)


def own_method(name: str) -> Method:
    """Return the record of one of our methods, also from a name like "p(wpli)"."""
    inner = re.sub(r"^\w+\((.*)\)$", r"\1", name)
    if inner not in METHODS:
        raise KeyError(f"The method {inner!r} has no record. Add one to METHODS.")
    return METHODS[inner]


def neutral_value(method: str | None) -> float | None:
    """Return the value of no effect, for a method that departs to both sides of it."""
    if _SIGNED.fullmatch(str(method)):
        return 0.0
    record = method_of(method)
    return float(record.chance or 0) if record.sign else None


def is_p_value(method: str | None) -> bool:
    """Tell whether the values are p-values."""
    return str(method).startswith(("p(", "p_corrected("))


def is_directed(method: str | None) -> bool:
    """Tell whether the reverse edge lies on the other side of the neutral value."""
    return _sign_of(method) is not None


def tells_lead(method: str | None) -> bool:
    """Tell whether the sign says which node leads, whatever the nodes' polarity."""
    return _sign_of(method) == "lead"


def follows_polarity(method: str | None) -> bool:
    """Tell whether turning a node's sign moves the value to the other side."""
    return _sign_of(method) == "polarity"


def _sign_of(method: str | None) -> str | None:
    """Return what the sign means, also in a difference or a t value of the method."""
    derived = _SIGNED.fullmatch(str(method))
    return method_of(derived[2] if derived else method).sign


def mirror(values: Array, method: str | None) -> Array:
    """Return the values of the reverse edges."""
    if is_directed(method):
        return 2 * (neutral_value(method) or 0.0) - values
    return values.conj()


def strength(values: Array, method: str | None) -> Array:
    """Order values so that the strongest edges are the highest."""
    if is_p_value(method):
        return -values
    neutral = neutral_value(method)
    return values if neutral is None else np.abs(values - neutral)


def mean_of_finite(values: Array, axis: int) -> Array:
    """Average what is not NaN, and give NaN without a warning where nothing is."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis) / np.isfinite(values).sum(axis))
