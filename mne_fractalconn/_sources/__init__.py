"""What every source scan shares: sensors, lead field, cross-spectra and the scan."""

from ._coefficients import Request, band_coefficients
from ._cross_spectra import (
    PARTS,
    CrossSpectrum,
    by_epoch,
    by_time,
    cross_spectra,
    describe,
    mean_power,
    only_band,
    take_part,
)
from ._lead_field import LeadField, make_lead_field, orthonormalise
from ._scan import strongest_pairs
from ._scores import Scorer, Sources, Topographies, products
from ._selection import Selection, check_min_distance, source_attrs, source_edges
from ._sensors import check_data, info_of

__all__ = [
    "PARTS",
    "CrossSpectrum",
    "LeadField",
    "Request",
    "Scorer",
    "Selection",
    "Sources",
    "Topographies",
    "band_coefficients",
    "by_epoch",
    "by_time",
    "check_data",
    "check_min_distance",
    "cross_spectra",
    "describe",
    "info_of",
    "make_lead_field",
    "mean_power",
    "only_band",
    "orthonormalise",
    "products",
    "source_attrs",
    "source_edges",
    "strongest_pairs",
    "take_part",
]
