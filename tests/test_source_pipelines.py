"""Label courses and source estimates, in the steps that labs take with them."""

import shutil

import mne
import numpy as np
import pytest
from mne_connectivity import seed_target_indices
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn._utils import template_surface
from mne_fractalconn.simulation import make_template_forward, make_template_labels
from mne_fractalconn.viz._places import find_places

BAND = {"fmin": 8, "fmax": 13}
EXACT = BAND | {"wavelet": "slepian"}


@pytest.fixture(scope="module")
def head():
    return make_template_forward("eeg", "ico2"), make_template_labels(4)


@pytest.fixture
def raw(head, rng):
    """Return a minute in which an EMG follows one source, and a sound that pauses."""
    forward = head[0]
    gain = (
        forward["sol"]["data"] / np.linalg.norm(forward["sol"]["data"], axis=1).mean()
    )
    sources = rng.normal(size=(gain.shape[1], 6000))
    sources[2] *= 40
    emg = np.roll(sources[2], 2) / 40 + rng.normal(size=6000)
    sound = rng.normal(size=6000) * (np.arange(6000) % 600 < 400)
    pulses = np.arange(6000) % 200 == 50
    names = [*forward.ch_names, "EMG", "sound", "STI"]
    info = mne.create_info(names, 100, ["eeg"] * len(gain) + ["emg", "misc", "stim"])
    eeg = gain @ sources + 0.3 * rng.normal(size=(len(gain), 6000))
    return mne.io.RawArray(np.vstack([1e-5 * eeg, 1e-4 * emg, sound, pulses]), info)


def test_kept_channels_stand_beside_the_labels(head, raw, tmp_path):
    labels = head[1]
    names = [label.name for label in labels]
    raw.annotations.append([3, 9], 1, "BAD", [["EMG"], ["EMG", "Cz"]])
    plain = fc.label_time_courses(raw, *head, **BAND)
    courses = fc.label_time_courses(raw, *head, **BAND, keep=["EMG", "sound", "STI"])
    assert courses.get_channel_types() == ["misc"] * 4 + ["emg", "misc", "stim"]
    assert_array_equal(courses.get_data()[:4], plain.get_data())
    assert_array_equal(courses.get_data()[4:], raw.get_data()[-3:])
    assert courses.annotations.ch_names.tolist() == [("EMG",), ()]

    # The sound's pauses are no fault, also after saving.
    courses.save(tmp_path / "a_raw.fif")
    con = fc.wavelet_connectivity(mne.io.read_raw(tmp_path / "a_raw.fif"), **EXACT)
    assert con.names == [*names, "EMG", "sound"]
    owner = next(n for n, x in enumerate(labels) if x.hemi == "lh" and 0 in x.vertices)
    assert con.get_data("dense")[owner, 4] > 0.8
    assert np.isfinite(con.get_data("dense")[5]).all()

    epochs = mne.Epochs(raw, mne.find_events(raw), None, 0, 1.49, None, preload=True)
    epochs.info["bads"] = ["EMG"]
    courses = fc.label_time_courses(epochs, *head, **BAND, keep=["Cz", "EMG"])
    assert_array_equal(courses.get_data()[:, 4:], epochs.get_data(["Cz", "EMG"]))
    assert fc.wavelet_connectivity(courses, **EXACT).names == [*names, "Cz"]
    with pytest.raises(ValueError, match="named like labels"):
        fc.label_time_courses(
            raw.rename_channels({"EMG": names[0]}), *head, **BAND, keep="emg"
        )


def test_the_manuals_way_with_mnes_methods(head, raw):
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    courses = fc.label_time_courses(epochs, *head, **BAND)
    samples = courses.get_data()
    assert courses.compute_psd(picks="all").get_data("all").shape[:2] == (30, 4)
    courses.subtract_evoked(courses.average(picks="all"))
    assert_allclose(courses.get_data(), samples - samples.mean(axis=0), atol=1e-20)
    courses.filter(8, 13, picks="all").apply_hilbert(picks="all", envelope=True)
    assert courses.get_data().min() >= 0


def test_what_is_known_outlasts_a_description(head, raw, tmp_path):
    courses = fc.label_time_courses(raw, *head, **BAND)
    old = courses.copy()
    old.info["device_info"] = None  # as earlier versions wrote it
    courses.info["description"] = "sub-01"
    epochs = mne.make_fixed_length_epochs(courses.anonymize(), 4, preload=True)
    epochs.save(tmp_path / "a-epo.fif")
    marks = set()
    for data in (old, [courses, courses], mne.read_epochs(tmp_path / "a-epo.fif")):
        with pytest.raises(ValueError, match="fitted to 8 to 13 Hz"):
            fc.wavelet_connectivity(data, fmin=20, fmax=30)
        con = fc.wavelet_connectivity(data, **BAND)
        assert con.attrs["are_sources"]
        marks.add(con.attrs["filters"])
    assert len(marks) == 1


def estimates(rng, forward, subject="fsaverage5", n_epochs=12):
    vertices = [space["vertno"] for space in forward["src"]]
    samples = rng.normal(size=(n_epochs, forward["nsource"], 200))
    return [mne.SourceEstimate(x, vertices, -0.5, 0.01, subject) for x in samples]


def test_a_seed_against_the_whole_cortex(head, rng):
    forward, labels = head
    stcs = estimates(rng, forward)
    seeds = np.array([np.roll(stc.data[[170]], 2) for stc in stcs])
    indices = seed_target_indices([0], 1 + np.arange(forward["nsource"]))
    options = EXACT | {"indices": indices, "tmin": 0}
    con = fc.wavelet_connectivity(zip(seeds, iter(stcs), strict=True), **options)
    stacked = np.hstack([seeds, [stc.data for stc in stcs]])
    expected = fc.wavelet_connectivity(stacked, sfreq=100, **options | {"tmin": 0.5})
    assert_allclose(con.get_data(), expected.get_data(), atol=1e-4)
    for node in (None, 0, "seed-0"):
        found = fc.to_source_estimate(con, forward, node=node)
        assert_allclose(found.data, con.get_data())
        assert (found.data.argmax(), found.subject) == (170, "fsaverage5")

    # The parts may come in any order, as lists, and beside labels.
    parts = [[stc, seed[0]] for stc, seed in zip(stcs, seeds, strict=True)]
    picks = ["seed-0", "8-rh", "3-lh"]
    con = fc.wavelet_connectivity(parts, **EXACT, picks=picks)
    assert con.names == picks
    assert con.get_data("dense")[0, 1] > 0.95 > con.get_data("dense")[0, 2]
    con = fc.wavelet_connectivity(parts, **EXACT, labels=labels, src=forward["src"])
    assert con.names == [label.name for label in labels] + ["seed-0"]
    assert fc.to_source_estimate(con, labels, node="seed-0").data.any()
    for wrong, words in (
        (zip(seeds[..., 1:], stcs, strict=True), "parts of epoch 0 have '199', '200'"),
        (zip(stcs, stcs, strict=True), "one source estimate at most"),
        ([parts[0], parts[1][:1]], "Epoch 1 does not have the 2 parts"),
    ):
        with pytest.raises(ValueError, match=words):
            fc.wavelet_connectivity(wrong, **EXACT)


@pytest.mark.parametrize(
    "estimate",
    [
        lambda x: fc.wavelet_connectivity(x, **EXACT, picks=range(4)),
        lambda x: fc.hurst_exponent(x, octaves=(2, 3), picks=range(4)),
        lambda x: fc.dfa(x, windows=(0.1, 1), picks=range(4), validate=False),
    ],
)
def test_sources_of_different_brains_are_warned_of(head, rng, tmp_path, estimate):
    own, morphed = (
        [estimate(estimates(rng, head[0], name)) for name in names]
        for names in (("a", "b", "c"), ("fsaverage", "fsaverage5", "fsaverage"))
    )
    own[0].save(tmp_path / "a.nc")
    with pytest.warns(RuntimeWarning, match="brains of 'a', 'b', 'c'.*vertex number"):
        fc.stats.grand_average([fc.read_result(tmp_path / "a.nc"), *own[1:]])
    fc.stats.grand_average(morphed)
    with pytest.raises(ValueError, match="subject 'fsaverage5' and the sources of 'a'"):
        fc.to_source_estimate(own[0], head[0])


def test_a_report_finds_a_subjects_own_brain(head, rng, tmp_path, monkeypatch):
    surf = tmp_path / "own" / "sub-01" / "surf"
    surf.mkdir(parents=True)
    for hemi in ("lh", "rh"):
        mne.write_surface(surf / f"{hemi}.white", *template_surface(hemi, "white"))
        shutil.copy(surf / f"{hemi}.white", surf / f"{hemi}.inflated")
    labels = [label.copy() for label in head[1]]
    for label in labels:
        label.subject = "sub-01"
    names, folder = [label.name for label in labels], tmp_path / "own"
    con = fc.wavelet_connectivity(rng.normal(size=(4, 999)), names, sfreq=100, **EXACT)

    def add(report, result=con, positions=labels, **options):
        fc.report.add_connectivity(report, result, positions=positions, **options)
        assert "Nodes" in "".join(report.html)

    monkeypatch.delenv("SUBJECTS_DIR", raising=False)
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    with pytest.raises(ValueError, match="Pass subjects_dir"):
        add(mne.Report())
    add(mne.Report(), {"Rest": [con, con], "One": con}, subjects_dir=folder)
    add(mne.Report(subjects_dir=folder), [con])
    add(mne.Report(subjects_dir=folder), positions=head[1])  # the template needs none
    monkeypatch.setenv("SUBJECTS_DIR", str(folder))
    add(mne.Report())


def test_a_volume_goes_by_either_name(head, rng):
    forward, surface = head
    points = {"Left-Amygdala": [-0.02, 0, -0.02], "Brain-Stem": [0, -0.03, -0.03]}
    src = forward["src"].copy()
    for name, point in points.items():
        pos = {"rr": point + 0.004 * np.eye(3), "nn": np.eye(3)}
        volume = mne.setup_volume_source_space("fsaverage5", pos)
        volume[0] |= {
            "seg_name": name,
            "type": "vol",
            "coord_frame": src[0]["coord_frame"],
        }
        src += volume
    # These are as mne.get_volume_labels_from_src makes them.
    labels = surface + [
        mne.Label(x["vertno"], x["rr"], hemi=hemi, name=name, subject="fsaverage5")
        for x, hemi, name in zip(
            src[2:], ("lh", "both"), ("Amygdala-lh", "Brain-Stem"), strict=True
        )
    ]
    vertices = [space["vertno"] for space in src]
    samples = rng.normal(size=(forward["nsource"] + 6, 2000))
    stc = mne.MixedSourceEstimate(samples, vertices, 0, 0.01, "fsaverage5")
    con, same = (
        fc.wavelet_connectivity(stc, **EXACT, labels=own, src=src)
        for own in (surface, labels)
    )
    assert con.names == same.names == [x.name for x in surface] + list(points)
    options = EXACT | {"labels": surface, "src": src}
    edge, numbered = (
        fc.wavelet_connectivity(stc, indices=([seed], [0]), **options).get_data()
        for seed in ("Amygdala-lh", 4)
    )
    assert edge == numbered
    # Some processors round a product of two rows otherwise than one of six.
    assert_allclose(edge[0], con.get_data("dense")[4, 0], rtol=1e-14)

    theirs = fc.wavelet_connectivity(stc, [x.name for x in labels], **options)
    assert fc.stats.grand_average([con, theirs]).names == con.names
    cons = [
        fc.wavelet_connectivity(x, con.names, sfreq=100, **EXACT)
        for x in rng.normal(size=(8, 6, 999))
    ]
    pool = {"deep": labels[4:], "cortex": surface}
    assert len(fc.stats.paired_test(cons[:4], cons[4:], pool=pool).to_data_frame()) == 3

    places = find_places(con.names, {}, labels).points
    assert_allclose(places[4:], np.add(list(points.values()), 0.004 / 3))
    fc.report.add_connectivity(mne.Report(), con, positions=labels)
    painted = fc.to_source_estimate(con, labels)
    assert len(np.unique(painted.data)) == 4
