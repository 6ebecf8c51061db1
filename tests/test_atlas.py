"""A volume atlas gives the same regions however its voxels are stored."""

import mne
import nibabel
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn._utils import source_positions
from mne_fractalconn.simulation import make_template_forward

REGIONS, BAND = {"right": 53, "left": 17, "front": 10}, {"fmin": 8, "fmax": 13}
CENTRE = np.array([12.0, -20, 16])  # of the scan, in the scanner's coordinates
FORMS = {
    "as it is": lambda image: image,
    "canonical": nibabel.as_closest_canonical,
    "cropped": lambda image: nibabel.as_closest_canonical(image).slicer[8:, 4:58, 20:],
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Return the atlas in each form, a forward model, and a recording."""
    folder, paths = tmp_path_factory.mktemp("atlas"), {}
    # FreeSurfer's axes run to the left, down and forwards.
    affine = np.array(
        [[-4, 0, 0, 128], [0, 0, 4, -128], [0, -4, 0, 128], [0, 0, 0, 1.0]]
    )
    places = nibabel.affines.apply_affine(affine, np.indices((64,) * 3).T).T
    x, y, z = places
    volume = np.select([y > 22, x > 10, x < -10], [10, 53, 17]) * (z > 10)
    volume *= np.linalg.norm(places, axis=0) < 80
    affine[:3, 3] += CENTRE
    paths["mgz"] = folder / "aseg.mgz"
    nibabel.MGHImage(volume.astype(np.int32), affine).to_filename(paths["mgz"])
    for name, form in FORMS.items():
        paths[name] = folder / f"{name}.nii.gz"
        form(nibabel.Nifti1Image(volume.astype(np.int16), affine)).to_filename(
            paths[name]
        )
    with mne.use_log_level("error"):
        src = mne.setup_volume_source_space(
            pos=18, mri=str(paths["mgz"]), sphere=(0, 0, 0, 0.08)
        )
        template = make_template_forward(spacing=40.0)
        info = fc.simulation._template.template_info("mag")
        sphere = mne.make_sphere_model((0, 0.01, 0.04), None)
        forward = mne.make_forward_solution(info, template["mri_head_t"], src, sphere)
    gain, rng = forward["sol"]["data"], np.random.default_rng(0)
    samples = 1e-9 * gain @ rng.normal(size=(gain.shape[1], 6000))
    samples += 0.1 * samples.std() * rng.normal(size=samples.shape)
    info = mne.create_info(forward.ch_names, 50, "mag")
    return paths, forward, mne.io.RawArray(samples, info)


def true_regions(forward):
    x, y, z = 1000 * source_positions(forward).T
    clear = np.abs([y - 22, np.abs(x) - 10, z - 10]).min(axis=0) > 3
    names = np.select([y > 22, x > 10, x < -10], ["front", "right", "left"], "none")
    clear &= np.linalg.norm([x, y, z], axis=0) < 76
    return np.flatnonzero(clear), np.where(z > 10, names, "none")[clear]


def regions_in_table(raw, forward, path, folder):
    sources = true_regions(forward)[0]
    con = fc.dics_connectivity(raw, forward, **BAND, indices=(sources, sources[::-1]))
    con.save(folder / "scan.h5")
    table = fc.to_data_frame(fc.read_result(folder / "scan.h5"), labels=(path, REGIONS))
    return list(table.seed_region.fillna("none"))


@pytest.mark.parametrize("form", ["mgz", *FORMS])
def test_sources_lie_in_their_true_regions(study, form, tmp_path):
    paths, forward, raw = study
    expected = list(true_regions(forward)[1])
    assert set(expected) == {*REGIONS, "none"}
    assert regions_in_table(raw, forward, paths[form], tmp_path) == expected

    # A source space that was made without a scan does not know the scanner.
    forward = forward.copy()
    del forward["src"][0]["mri_ras_t"]
    if form == "cropped":
        with pytest.raises(ValueError, match="Pass the atlas uncropped"):
            regions_in_table(raw, forward, paths[form], tmp_path)
    else:
        assert regions_in_table(raw, forward, paths[form], tmp_path) == expected


@pytest.mark.parametrize("kind", ["Forward", "inverse", "estimate"])
def test_label_courses_are_the_same(study, kind):
    paths, forward, raw = study
    covariance = mne.make_ad_hoc_cov(raw.info)
    inverse = mne.minimum_norm.make_inverse_operator(raw.info, forward, covariance)

    def courses(path):
        atlas = path, REGIONS
        if kind == "Forward":
            return fc.label_time_courses(raw, forward, atlas, **BAND).get_data()
        if kind == "inverse":
            return fc.label_time_courses(raw, inverse, atlas).get_data()
        stc = mne.minimum_norm.apply_inverse_raw(raw, inverse, 1, pick_ori="vector")
        return fc.wavelet_connectivity(stc, labels=atlas, src=inverse["src"]).get_data()

    expected = courses(paths["mgz"])
    for form in ("canonical", "cropped"):
        assert_allclose(courses(paths[form]), expected, atol=1e-9 * expected.max())


@pytest.mark.parametrize("count", [1, 2, 3])
def test_names_of_regions_are_no_labels(study, count):
    _, forward, raw = study
    with pytest.raises((TypeError, FileNotFoundError), match="or a list of mne"):
        fc.label_time_courses(raw, forward, list(REGIONS)[:count], **BAND)
