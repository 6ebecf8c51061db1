"""PSIICOS and its comparators against the formulas, in all K squared coordinates."""

from itertools import combinations_with_replacement, product

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from scipy.linalg import orth

import mne_fractalconn as fc
from mne_fractalconn._scan._scores import largest_singular_values

K, RANK, BAND = 9, 14, {"fmin": 8, "fmax": 12}


class Literal:
    def __init__(self, forward, epochs, whiten=False, weights=None, size=K):
        n_sources, gain = forward["nsource"], forward["sol"]["data"].astype(float)
        is_eeg = "eeg" in epochs
        gain = gain - is_eeg * gain.mean(axis=0)
        directions, sizes, _ = np.linalg.svd(gain, full_matrices=False)
        scale = np.ones(size)
        if whiten:
            power = sizes[:size] ** 2
            scale = (power + (0.03 if is_eeg else 0.01) * power.mean()) ** -0.5
        self.gain, self.topographies = [], []
        for g in np.split(directions[:, :size].T @ gain, n_sources, axis=1):
            if g.shape[1] == 3:
                g = g @ np.linalg.svd(g)[2][: 3 if is_eeg else 2].T
            self.gain.append(g)
            g = scale[:, None] * g
            self.topographies.append(
                orth(g) if g.shape[1] > 1 else g / np.linalg.norm(g)
            )
        leakage = []
        for a, weight in zip(
            self.topographies, weights or [1] * n_sources, strict=True
        ):
            for x, y in combinations_with_replacement(a.T, 2):
                vector = np.kron(x, y) + np.kron(y, x)
                leakage.append(weight * vector / np.linalg.norm(vector))
        if whiten:
            noise = np.diag(scale**2).ravel()
            leakage.append(noise / np.linalg.norm(noise) * np.linalg.norm(leakage))
        basis = np.linalg.svd(np.transpose(leakage))[0][:, :RANK]
        self.projector = np.eye(size**2) - basis @ basis.T

        data = (directions[:, :size] * scale).T @ epochs.get_data()
        data -= data.mean(axis=2, keepdims=True)
        data -= data.mean(axis=0)
        taps = signal.firwin(125, (8, 12), pass_zero=False, fs=250)
        padded = np.pad(data, [(0, 0), (0, 0), (62, 62)], "reflect")
        analytic = signal.hilbert(signal.convolve(padded, taps[None, None]), 500)[
            ..., 124:374
        ]
        self.by_time = np.einsum("ekt,elt->tkl", analytic, analytic.conj())
        self.by_time /= np.trace(self.by_time.mean(0)).real / size
        self.cross = self.by_time.mean(0)

    def score(self, i, j, part, normalize, cross=None, projector=None):
        projector = self.projector if projector is None else projector
        cross = projector @ (self.cross if cross is None else cross).ravel()
        cross = {"full": cross, "real": cross.real, "imag": cross.imag}[part]
        a, b = self.topographies[i], self.topographies[j]
        vectors = np.kron(a, b)
        score = np.linalg.norm((cross @ vectors).reshape(a.shape[1], -1), 2)
        if normalize == "source":
            return score
        flipped = vectors.reshape(K, K, -1).swapaxes(0, 1).reshape(K * K, -1)
        vectors = {
            "full": vectors,
            "real": (vectors + flipped) / 2,
            "imag": (vectors - flipped) / 2,
        }[part]
        return score / max(np.linalg.norm(projector @ vectors) / a.shape[1], 0.1)


def make(small, **options):
    forward, epochs = small
    options = {"n_virtual": K, "rank": RANK, "whiten": False} | options
    return fc.make_psiicos(epochs.info, forward, **options)


@pytest.mark.parametrize("whiten", [False, True])
@pytest.mark.parametrize("normalize", ["source", "projected"])
def test_scan(small, whiten, normalize):
    literal, psiicos = Literal(*small, whiten), make(small, whiten=whiten)
    for part in ("full", "real", "imag"):
        con = fc.psiicos_connectivity(
            small[1], psiicos, **BAND, baseline=None, part=part, normalize=normalize
        )
        expected = [
            literal.score(i, j, part, normalize) for i, j in np.transpose(con.indices)
        ]
        assert len(expected) == 40 * 39 // 2
        assert_allclose(con.get_data()[:, 0], expected, rtol=1e-4, atol=1e-6)
        assert np.all(np.diff(con.get_data()[:, 0]) <= 0)


def test_source_weights(small, rng):
    weights = rng.uniform(size=40).tolist()
    literal = Literal(*small, weights=weights)
    con = fc.psiicos_connectivity(
        small[1], make(small, source_weights=weights), **BAND, n_top=9
    )
    expected = [
        literal.score(i, j, "full", "source") for i, j in np.transpose(con.indices)
    ]
    assert_allclose(con.get_data()[:, 0], expected, rtol=1e-4)


def test_the_imaginary_part_is_unchanged(small):
    a, b = (
        fc.psiicos_connectivity(small[1], make(small, rank=rank), **BAND, part="imag")
        for rank in (0, RANK)
    )
    assert_array_equal(a.get_data("dense"), b.get_data("dense"))


def test_time_course(small):
    literal, indices = Literal(*small), ([3, 30], [25, 7])
    con = fc.psiicos_time_course(small[1], make(small), indices, **BAND)
    cross = literal.by_time.reshape(250, -1) @ literal.projector
    for found, i, j in zip(con.get_data()[:, 0], *indices, strict=True):
        a, b = literal.topographies[i], literal.topographies[j]
        if a.shape[1] > 1:
            blocks = a.T @ cross.reshape(-1, K, K) @ b
            blocks = np.concatenate([blocks.real, blocks.imag])
            a = a @ np.linalg.svd(np.hstack(list(blocks)))[0]
            b = b @ np.linalg.svd(np.vstack(list(blocks)))[2].T
        forth, back = np.kron(a[:, 0], b[:, 0]), np.kron(b[:, 0], a[:, 0])
        real = np.linalg.lstsq(
            literal.projector @ (forth + back)[:, None], cross.real.T
        )[0][0]
        imag = np.linalg.lstsq((forth - back)[:, None], cross.imag.T)[0][0]
        sign = np.sign(real.sum()) if a.shape[1] > 1 else 1
        assert_allclose(found, sign * (real + 1j * imag), atol=1e-7)


@pytest.mark.parametrize("component", [0, 1])
def test_component(small, component):
    literal = Literal(*small)
    cross = literal.by_time.reshape(250, -1) @ literal.projector
    profile = np.linalg.svd(np.hstack([cross.real, cross.imag]))[0][:, component]
    con = fc.psiicos_connectivity(
        small[1], make(small), **BAND, component=component, n_top=5
    )
    assert abs(profile @ con.attrs["profile"][0]) == pytest.approx(np.sqrt(250))
    matrix = profile @ cross / np.sqrt(250)
    expected = [
        literal.score(i, j, "full", "source", matrix)
        for i, j in np.transpose(con.indices)
    ]
    assert_allclose(con.get_data()[:, 0], expected, rtol=1e-4)


@pytest.mark.parametrize("normalize", ["source", "projected"])
def test_rap(small, normalize):
    literal = Literal(*small)
    con = fc.rap_psiicos(small[1], make(small), 2, **BAND, normalize=normalize)
    projector, pairs = literal.projector, np.transpose(np.tril_indices(40, -1))
    for edge, found in zip(
        np.transpose(con.indices), con.get_data()[:, 0], strict=True
    ):
        scores = [
            literal.score(i, j, "full", normalize, None, projector) for i, j in pairs
        ]
        assert_array_equal(edge, pairs[np.argmax(scores)])
        assert found == pytest.approx(max(scores), rel=1e-4)
        a, b = (literal.topographies[end] for end in edge)
        basis = orth(projector @ np.hstack([np.kron(a, b), np.kron(b, a)]), 1e-6)
        projector = projector - basis @ basis.T


@pytest.mark.parametrize("part", ["full", "imag"])
def test_dics(small, part):
    literal = Literal(*small)
    cross = literal.cross
    inverse = np.linalg.inv(cross.real + 0.05 * np.trace(cross.real) / K * np.eye(K))
    filters = [np.linalg.solve(g.T @ inverse @ g, g.T @ inverse) for g in literal.gain]
    con = fc.dics_connectivity(small[1], small[0], **BAND, n_virtual=K, part=part)
    power = [np.linalg.norm(w @ cross @ w.T, 2) for w in filters]
    scanned = cross.imag if part == "imag" else cross
    expected = [
        np.linalg.norm(filters[i] @ scanned @ filters[j].T, 2)
        / np.sqrt(power[i] * power[j])
        for i, j in np.transpose(con.indices)
    ]
    assert_allclose(con.get_data()[:, 0], expected, atol=1e-5)


def test_gcs(small_problems):
    literal = Literal(*small_problems[1])
    gain, cross = np.hstack(literal.gain), literal.cross
    gram = gain @ gain.T
    filters = gain.T @ np.linalg.inv(gram + np.trace(gram) / K / 9 * np.eye(K))

    def coherence(seed, target):
        w, g = filters[seed], gain[:, seed]
        corrected = filters[target] - filters[target] @ g / (w @ g) * w
        return abs(w @ cross @ corrected) / np.sqrt(
            abs(w @ cross @ w * (corrected @ cross @ corrected))
        )

    con = fc.gcs_connectivity(*small_problems[1][::-1], **BAND, n_virtual=K)
    expected = [
        (coherence(i, j) + coherence(j, i)) / 2 for i, j in np.transpose(con.indices)
    ]
    assert_allclose(con.get_data()[:, 0], expected, atol=1e-5)


@pytest.mark.parametrize("mode", ["fourier", "multitaper"])
def test_modes_equal_mnes_cross_spectra(small_problems, mode):
    epochs = small_problems[2][1].copy().apply_baseline((None, None))
    psiicos = make(small_problems[2])
    band = {"fmin": 7.5, "fmax": 12.5}
    csd = getattr(mne.time_frequency, f"csd_{mode}")(epochs, **band)
    ours = fc.psiicos_connectivity(
        epochs, psiicos, **band, mode=mode, subtract_evoked=False
    )
    theirs = fc.psiicos_connectivity(csd, psiicos)
    assert_allclose(ours.get_data("dense"), theirs.get_data("dense"), rtol=1e-4)


@pytest.mark.parametrize(("n_parts", "size"), list(product((1, 2), (1, 2, 3))))
def test_closed_form_singular_values(rng, n_parts, size):
    blocks = rng.normal(size=(n_parts, size, 5, size, 50)).astype(np.float32)
    blocks[:, :, 0, :, 0] = 0
    blocks[:, :, 0, :, 1] = np.eye(size)
    blocks[:, :, 0, :, 2] = np.diag([2, 2, 1][:size])
    matrices = np.tensordot([1, 1j][:n_parts], blocks, 1).transpose(1, 3, 0, 2)
    assert_allclose(
        largest_singular_values(blocks), np.linalg.norm(matrices, 2, (2, 3)), rtol=2e-4
    )
