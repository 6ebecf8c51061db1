"""What every source scan shares: sensors, lead field, cross-spectra and the scan."""

from ._baseline import about_baseline, check_baseline
from ._blinks import beside_blinks
from ._coefficients import Request
from ._contrasts import Contrast, cross_spectra, observe
from ._cross_spectra import (
    PARTS,
    CrossSpectrum,
    Observed,
    by_epoch,
    by_time,
    mean_cross,
    mean_power,
    only_band,
    take_part,
)
from ._flanks import Background
from ._pair_search import PairSearch, across, sides_of
from ._scores import Scorer, Sources, Topographies, products
from ._selection import (
    Selection,
    check_min_distance,
    label_positions,
    source_attrs,
    source_edges,
    sources_by_label,
    strongest_pairs,
)
from ._sensors import Setup, check_data, check_model, info_of, require_channels
from ._stretches import Stretches
from ._uncoupled import LEAST_FLOOR, N_UPDATES, fit_uncoupled, uncoupled_part
from ._virtual_sensors import LeadField, lost_share, make_lead_field, orthonormalise
from ._whitener import (
    covariance_matrix,
    kept_directions,
    lost_directions,
    make_whitener,
)
