"""The check that a result survives storage."""

import numpy as np
from mne_connectivity import read_connectivity
from numpy.testing import assert_array_equal


def assert_survives(con, folder):
    path = folder / f"{len(list(folder.iterdir()))}.nc"
    con.save(path)
    stored = read_connectivity(path)
    assert isinstance(con, type(stored))
    assert type(con).__name__ == type(stored).__name__
    assert_array_equal(stored.get_data("dense"), con.get_data("dense"))
    assert stored.freqs == con.freqs == sorted(con.freqs)
    for name, value in con.attrs.items():
        assert_array_equal(
            np.squeeze(stored.attrs[name]), np.squeeze(value), err_msg=name
        )
    return stored
