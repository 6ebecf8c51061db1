"""A study like that of La Rocca et al. (2021), through forward and inverse models.

36 subjects have 5 minutes of rest and 12 of task, seen by 204 gradiometers and reduced
to 28 labels. The rate is 56 Hz, an eighth of the paper's, so octaves 5 to 9 are its 8
to 12, with as many coefficients.
"""

import warnings

import mne
import numpy as np
from mne_connectivity import SpectralConnectivity

import mne_fractalconn as fc
from mne_fractalconn import simulation

from ._measure import Targets

N_SUBJECTS, SFREQ, OCTAVES = 36, 56, (5, 9)
# The last starts on the medial wall, with a quarter of the median label's field.
EDGES = [(1, 12), (4, 23), (9, 16), (19, 26)]
METHODS = ["wpli", "wpli2_debiased"]
LAMBDAS = (1 / 9, 1 / 100, 1 / 1000)  # MNE's default, which the targets are for, first


class Study:
    def __init__(self):
        forward = simulation.make_template_forward("grad", "ico3")
        self.labels = simulation.make_template_labels(28)
        self.info = mne.create_info(forward.ch_names, SFREQ, "grad")
        noise_cov = mne.make_ad_hoc_cov(self.info)
        self.inverse = mne.minimum_norm.make_inverse_operator(
            self.info, forward, noise_cov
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
        raw, cons = mne.io.RawArray(1e-8 * data, self.info), {}
        for lambda2 in LAMBDAS:
            courses = fc.label_time_courses(
                raw, self.inverse, self.labels, lambda2=lambda2
            )
            for con in fc.wavelet_connectivity(
                courses, method=METHODS, octaves=OCTAVES, faverage=True
            ):
                cons[con.method, lambda2] = con
        return cons

    def resolution(self, lambda2):
        raw = mne.io.RawArray(np.zeros((len(self.info.ch_names), 1)), self.info)
        return fc.label_time_courses(
            raw, self.inverse, self.labels, lambda2=lambda2, return_resolution=True
        )[1]

    def condition(self, minutes, coupling, rng):
        """Return the subjects' results, by method and regularisation."""
        subjects = [self.record(minutes, coupling, rng) for _ in range(N_SUBJECTS)]
        return {key: [cons[key] for cons in subjects] for key in subjects[0]}


def compare(task, rest):
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        table = fc.stats.paired_test(task, rest, seed=0).to_data_frame()
    return table.sort_values("p"), len(caught)


def null_cohorts(targets, rng):
    """Edges are correlated within a subject, and a twentieth of them are missing."""
    lower, alarms = np.tril_indices(28, -1), {"fdr": [], "max": []}
    cons = [
        SpectralConnectivity(np.zeros((28**2, 1)), [1], 28, method="x")
        for _ in range(24)
    ]
    for _ in range(1000):
        for con in cons:
            values = rng.standard_normal(378) + 0.5 * rng.standard_normal()
            con.get_data("dense")[*lower, 0] = np.where(
                rng.random(378) < 0.05, np.nan, values
            )
        for correction, found in alarms.items():
            test = fc.stats.paired_test(cons[:12], cons[12:], correction=correction)
            found.append(np.nanmin(test.p_corrected.get_data()) <= 0.05)
    for correction, found in alarms.items():
        # 0.05, and two standard errors of 1,000 cohorts.
        targets.report(
            f"null cohorts with any edge at 0.05, {correction}",
            np.mean(found),
            most=0.064,
        )


def main():
    mne.set_log_level("error")
    targets, study, rng = Targets(), Study(), np.random.default_rng(0)
    rest = study.condition(5, 0, rng)
    null = study.condition(12, 0, rng)
    task = study.condition(12, 0.5, rng)
    names = [label.name for label in study.labels]
    true = [(names[target], names[seed]) for seed, target in EDGES]

    for lambda2 in LAMBDAS:
        resolution = study.resolution(lambda2)
        key = "wpli2_debiased", lambda2
        table = compare(task[key], rest[key])[0].set_index(["seed", "target"])
        found = table.p_corrected <= 0.01
        print(f"lambda2 {lambda2:.2g}: {resolution.poor.sum()} labels are poor")
        for edge in true:
            shares = resolution.own_share[list(edge)].round(3).tolist()
            print(f"  {edge}: own shares {shares}, p {table.p_corrected[edge]:.2g}")
        resolved = [edge for edge in true if not resolution.poor[list(edge)].any()]
        targets.report(
            f"  edges between resolved labels found at FDR 0.01, of {len(resolved)}",
            sum(found[edge] for edge in resolved),
            least=max(len(resolved), 1) if lambda2 == LAMBDAS[0] else -np.inf,
        )
        targets.report("  other edges found, of 374", found.drop(true).sum())
    for method in METHODS:
        key = method, LAMBDAS[0]
        table, n_warnings = compare(null[key], rest[key])
        biased = method == "wpli"
        targets.report(
            f"null study, {method}: warnings", n_warnings, least=biased, most=biased
        )
        n_found = (table.p_corrected <= 0.05).sum()
        targets.report(
            f"null study, {method}: edges at FDR 0.05",
            n_found,
            most=np.inf if biased else 0,
        )
    null_cohorts(targets, np.random.default_rng(1))
    targets.finish()


if __name__ == "__main__":
    main()
