"""Removes faults from our own copy of the data. A file has a search and its cure."""

from ._blink_search import BlinkFinder, Piece
from ._blinks import blink_patterns
from ._clean import clean_channels, log_cleaning
from ._delay_fit import cross_of, fit_delays, usable_bins
from ._delays import BEYOND_CHANCE, LEAST_AGREEMENT, advanced, is_mixed
from ._evoked import without_evoked
from ._eyes import EYES_BELOW, eye_patterns
from ._line_noise import MAINS, Leak, band_leak, mains_lines, without_line_noise
from ._projectors import removed_directions
from ._smoother import Smoother
