"""The methods that PSIICOS is measured against: DICS, iDICS and GCS."""

from ._dics import dics_connectivity
from ._gcs import gcs_connectivity
