"""An ordinary analysis of real EEG from end to end, with no code between its steps."""

import subprocess
import sys

import mne
import pytest

import mne_fractalconn as fc
from mne_fractalconn._utils import electrode_montage

REPORT = """
import sys, matplotlib, mne, mne_fractalconn as fc
matplotlib.use("agg")
folder, subjects_dir = sys.argv[1:]
aparc = mne.read_labels_from_annot("fsaverage5", subjects_dir=subjects_dir)
report, add = mne.Report(), fc.report.add_connectivity
info = mne.io.read_info(f"{folder}/info.fif")
add(report, fc.read_result(f"{folder}/scalp.nc"), "Scalp", positions=info)
add(report, fc.read_result(f"{folder}/labels.nc"), "Labels", positions=aparc)
add(report, fc.read_result(f"{folder}/psiicos.nc"), "PSIICOS", labels=aparc)
add(report, fc.read_result(f"{folder}/regions.nc"), "Regions")
report.save(f"{folder}/report.html", open_browser=False)
"""


def test_eyes_closed_against_open(aligned, aparc, data_path, tmp_path):
    def read(subject, run):
        raw = aligned(subject, run)
        mne.datasets.eegbci.standardize(raw)
        return (
            raw.set_montage(electrode_montage())
            .set_eeg_reference(projection=True)
            .apply_proj()
        )

    opened, closed = (
        [read(subject, run) for subject in (1, 2, 3, 4)] for run in (1, 2)
    )
    info, band = opened[0].info, {"fmin": 8, "fmax": 12}
    cons = [
        [fc.wavelet_connectivity(x, fmin=8, fmax=13) for x in side]
        for side in (closed, opened)
    ]
    image = fc.viz.plot_strength(cons[0], info, baseline=cons[1]).axes[0].images[0]
    assert image.get_array().mean() > 0
    scalp = fc.stats.paired_test(*cons, correction="none")

    forward = fc.simulation.make_template_forward(info, "ico4")
    inverse = mne.minimum_norm.make_inverse_operator(
        info, forward, mne.make_ad_hoc_cov(info)
    )
    labels = fc.wavelet_connectivity(
        fc.label_time_courses(closed[0], inverse, aparc), freqs=[10]
    )
    assert len(fc.viz.plot_contrast(labels, positions=aparc).axes[0].texts) == 68

    psiicos = fc.make_psiicos(info, forward, n_virtual=30)
    test = fc.stats.psiicos_significance(
        closed[0],
        psiicos,
        **band,
        baseline=opened[0],
        n_networks=1,
        n_surrogates=19,
        seed=0,
    )
    top = fc.to_data_frame(test, labels=aparc).iloc[0]
    assert top["change"] == 1
    assert min(top["seed_y"], top["target_y"]) < -0.06

    def scan(raw, rest):
        return fc.psiicos_connectivity(
            raw, psiicos, **band, labels=aparc[:12], tmin=30, baseline=rest
        )

    rests = [raw.copy().crop(0, 29) for raw in opened]
    with pytest.warns(RuntimeWarning, match="power"):
        regions = fc.stats.paired_test(
            *(list(map(scan, side, rests)) for side in (closed, opened)),
            on_confound="warn",
        )

    for name, result in {
        "scalp": scalp,
        "labels": labels,
        "psiicos": test,
        "regions": regions,
    }.items():
        result.save(tmp_path / f"{name}.nc")
    info.save(tmp_path / "info.fif")
    subprocess.run(
        [sys.executable, "-c", REPORT, tmp_path, data_path / "subjects"], check=True
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert top["seed_region"] in page
    assert page.count("<img") >= 9
