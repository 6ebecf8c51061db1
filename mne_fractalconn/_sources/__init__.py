"""What every source scan shares: sensors, lead field, cross-spectra and the scan."""

from ._baseline import about_baseline, check_baseline
from ._coefficients import (
    BandCoefs,
    Request,
    band_coefficients,
    filter_seconds,
    read_request,
)
from ._cross_spectra import (
    PARTS,
    CrossSpectrum,
    by_epoch,
    by_time,
    cross_spectra,
    describe,
    mean_cross,
    mean_power,
    only_band,
    take_part,
)
from ._exceed import PairSearch
from ._flanks import Background
from ._lead_field import LeadField, make_lead_field, orthonormalise
from ._lost_rank import kept_directions, lost_directions
from ._observed import Contrast, Observed, observe
from ._pairs import across, sides_of
from ._scan import strongest_pairs
from ._scores import Scorer, Sources, Topographies, products
from ._selection import (
    Selection,
    check_min_distance,
    label_positions,
    source_attrs,
    source_edges,
    sources_by_label,
)
from ._sensors import Setup, check_data, check_model, info_of, require_channels
from ._virtual import cut_stretches
from ._whitener import covariance_matrix, make_whitener

__all__ = [
    "PARTS",
    "Background",
    "BandCoefs",
    "Contrast",
    "CrossSpectrum",
    "LeadField",
    "Observed",
    "PairSearch",
    "Request",
    "Scorer",
    "Selection",
    "Setup",
    "Sources",
    "Topographies",
    "about_baseline",
    "across",
    "band_coefficients",
    "by_epoch",
    "by_time",
    "check_baseline",
    "check_data",
    "check_min_distance",
    "check_model",
    "covariance_matrix",
    "cross_spectra",
    "cut_stretches",
    "describe",
    "filter_seconds",
    "info_of",
    "kept_directions",
    "label_positions",
    "lost_directions",
    "make_lead_field",
    "make_whitener",
    "mean_cross",
    "mean_power",
    "observe",
    "only_band",
    "orthonormalise",
    "products",
    "read_request",
    "require_channels",
    "sides_of",
    "source_attrs",
    "source_edges",
    "sources_by_label",
    "strongest_pairs",
    "take_part",
]
