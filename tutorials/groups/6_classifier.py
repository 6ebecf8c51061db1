"""
From stored results to scikit-learn
===================================

A classifier wants a matrix with a row for each recording and a column for each edge.
We make one from a folder of results, and ask whether it tells arithmetic from rest. The
data are those of :doc:`1_arithmetic`, in ``eegmat/``.
"""

# %%
# A folder of results
# -------------------
# :doc:`The command </command>` writes such a folder. Here we fill one by hand, with
# names in the style of BIDS.

import tempfile
from pathlib import Path

import mne
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mne_fractalconn as fc

data = Path(mne.get_config("MNE_DATA", "~/mne_data")).expanduser() / "eegmat"
with tempfile.TemporaryDirectory() as folder:
    for subject in range(18):
        for run, task in ((1, "rest"), (2, "arithmetic")):
            raw = mne.io.read_raw(data / f"Subject{subject:02}_{run}.edf")
            con = fc.wavelet_connectivity(
                raw.pick(range(19)).crop(1, 59),
                method="envelope",
                fmin=8,
                fmax=13,
                reference="average",
            )
            con.save(f"{folder}/sub-{subject:02}_task-{task}.nc")
    results = {x: fc.read_results(folder, task=x) for x in ("rest", "arithmetic")}

# %%
# The matrix
# ----------
# The table matches the edges by the names of their nodes. An edge that a recording
# lacks, as with a bad channel, would be NaN.

matrix = fc.to_data_frame(results).pivot(
    index=["subject", "condition"], columns=["seed", "target", "freq"], values="value"
)
print(matrix.shape)

# %%
# Leave out whole subjects
# ------------------------
# A person's two recordings are alike. So the classifier must be scored on people whom
# it has not seen.

subjects, conditions = (matrix.index.get_level_values(n) for n in (0, 1))
model = make_pipeline(StandardScaler(), LogisticRegression())
within = matrix - matrix.groupby("subject").transform("mean")
for name, values in (("As they are", matrix), ("Less each subject's mean", within)):
    scores = cross_val_score(
        model, values.to_numpy(), conditions, groups=subjects, cv=LeaveOneGroupOut()
    )
    print(f"{name}: {scores.mean():.0%} correct")

# %%
# Chance is 50%. People differ far more than the conditions do, so one recording alone
# tells nothing. The second score answers an easier question: which of a person's two
# recordings is the arithmetic? With 18 people it is uncertain by about 20 points.
#
# For the paper, the results describe their own methods.

print(fc.report.describe([*results["rest"], *results["arithmetic"]]))
