"""A study like that of La Rocca et al. (2021), through fitted filters and dSPM.

36 subjects have 5 minutes of rest and 12 of task, seen by 204 gradiometers and reduced
to 28 labels. The rate is 56 Hz, an eighth of the paper's, so octaves 5 to 9 are its 8
to 12, with as many coefficients.

Each label's signal comes from all its sources, which a beamformer for dipoles partly
cancels, or from the source at its middle.
"""

import warnings

import mne
import numpy as np
from joblib import Parallel, delayed

import mne_fractalconn as fc
from mne_fractalconn import simulation

from .._measure import Targets

N_SUBJECTS, SFREQ, OCTAVES = 36, 56, (5, 9)
# The last starts on the medial wall, which the sensors hardly see.
EDGES = [(1, 12), (4, 23), (9, 16), (19, 26)]
METHODS = ["wpli", "wpli2_debiased"]
BAND = {"fmin": 0.08, "fmax": 1.5}


def middle(gain, label):
    """Return the topography of the source that is nearest to a label's centre."""
    own = gain.in_label(label)
    places = label.pos[np.isin(label.vertices, np.concatenate(own.vertices))]
    return own.data[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]


class Study:
    def __init__(self, whole):
        forward = simulation.make_template_forward("grad", "ico3")
        self.labels = simulation.make_template_labels(28)
        self.info = mne.create_info(forward.ch_names, SFREQ, "grad")
        self.forward = forward
        self.inverse = mne.minimum_norm.make_inverse_operator(
            self.info, forward, mne.make_ad_hoc_cov(self.info)
        )
        fixed = mne.convert_forward_solution(forward, force_fixed=True)
        src = forward["src"]
        gain = mne.SourceEstimate(
            fixed["sol"]["data"].T, [s["vertno"] for s in src], 0, 1
        )
        self.sources = gain.data.T
        self.patches = mne.extract_label_time_course(
            gain, self.labels, src, "mean_flip"
        ).T
        if not whole:
            self.patches = np.transpose([middle(gain, label) for label in self.labels])
        self.patches *= (
            np.linalg.norm(self.sources, axis=0).mean()
            / np.linalg.norm(self.patches, axis=0).mean()
        )

    def record(self, minutes, coupling, rng):
        """Every label is active, among as many other sources placed anew each time."""
        corr, delay = np.eye(56), np.zeros(56, int)
        for seed, target in EDGES:
            corr[seed, target] = corr[target, seed] = coupling
            delay[target] = SFREQ // 4
        signals = simulation.make_fractal_signals(
            minutes * 60 * SFREQ, [0.9] * 56, corr=corr, delay=delay, seed=rng
        )
        gain = np.hstack([self.patches, self.sources[:, rng.choice(1284, 28)]])
        data = gain @ signals
        data += 0.2 * data.std() * rng.standard_normal(data.shape, np.float32)
        return mne.io.RawArray(1e-8 * data, self.info)

    def subject(self, number, coupling):
        """Return rest and task, by filters and method."""
        mne.set_log_level("error")
        rng, found = np.random.default_rng([number, coupling > 0]), {}
        raws = [self.record(5, 0, rng), self.record(12, coupling, rng)]
        ways = {"fitted": (self.forward, BAND | {"fit_to": raws})}
        ways["dSPM"] = (self.inverse, {})
        for way, (operator, options) in ways.items():
            for raw in raws:
                courses = fc.label_time_courses(raw, operator, self.labels, **options)
                for con in fc.wavelet_connectivity(
                    courses, method=METHODS, octaves=OCTAVES, faverage=True
                ):
                    found.setdefault((way, con.method), []).append(con)
        return found

    def tests(self, coupling):
        """Return each test's corrected p-values and its number of warnings."""
        subjects = Parallel(2)(
            delayed(self.subject)(number, coupling) for number in range(N_SUBJECTS)
        )
        return {
            key: compare(*zip(*(own[key] for own in subjects), strict=True))
            for key in subjects[0]
        }


def compare(rest, task):
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        table = fc.stats.paired_test(
            task, rest, on_confound="warn", seed=0
        ).to_data_frame()
    return table.set_index(["seed", "target"]).p_corrected, len(caught)


def main():
    mne.set_log_level("error")
    targets = Targets()
    for sources, whole in (("middles", False), ("whole labels", True)):
        study = Study(whole)
        names, tests = [label.name for label in study.labels], study.tests(0.5)
        true = [(names[target], names[seed]) for seed, target in EDGES]
        for way in ("fitted", "dSPM"):
            p, name = tests[way, METHODS[1]][0], f"{sources}, {way}"
            note = f"p = {p[true].round(4).tolist()}"
            found, others = (p[true] <= 0.05).sum(), (p.drop(true) <= 0.05).sum()
            # Fitted filters should do well on the middles, and dSPM on whole labels.
            least = 2 if whole == (way == "dSPM") else -np.inf
            targets.report(
                f"{name}: added edges at FDR 0.05", found, least=least, note=note
            )
            targets.report(f"{name}: other edges, of 374", others)
    for (way, method), (p, n_warnings) in Study(whole=True).tests(0).items():
        name, biased = f"null study of whole labels, {way}, {method}", method == "wpli"
        targets.report(f"{name}: warnings", n_warnings, least=biased, most=biased)
        most = np.inf if biased else 0
        targets.report(f"{name}: edges at FDR 0.05", (p <= 0.05).sum(), most=most)
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import group_study

    group_study.main()
