"""A forward model of the fsaverage head, from files that packages ship."""

import tempfile
from importlib.resources import files
from pathlib import Path
from typing import Any

import joblib
import mne
import numpy as np
from mne.utils import logger, verbose
from platformdirs import user_cache_path
from scipy.spatial.transform import Rotation

from .._typing import Verbose
from .._utils import (
    TEMPLATE,
    check_count,
    check_option,
    check_positive,
    fill_doc,
    quietly,
    template_surface,
)

# From the inner skull, which is all that MNE ships, to the surfaces that EEG needs.
_LAYERS = {"inner_skull": 0.0, "outer_skull": 0.006, "outer_skin": 0.012}
_SENSORS = ("grad", "mag", "meg", "eeg")
# The head in a Neuromag helmet: tilted back, and about 2 cm from the nearest coils.
_PITCH_DEGREES = -10
_DEVICE_ORIGIN = (0.0, 0.003, 0.052)


def template_conductor(conductivity: tuple[float, ...]) -> Any:
    """Return the solved model, with a layer for each conductivity."""
    memory = joblib.Memory(user_cache_path("mne-fractalconn"), verbose=0)
    return memory.cache(_solve)(conductivity, _LAYERS, mne.__version__)


def _solve(
    conductivity: tuple[float, ...], layers: dict[str, float], version: str
) -> Any:
    """Solve the model. MNE's version is an argument so that each has its own cache."""
    logger.info("Solving the template head, which is slow the first time")
    with tempfile.TemporaryDirectory() as folder, quietly():
        _write_skull(Path(folder, TEMPLATE, "bem"), layers)
        surfaces = mne.make_bem_model(TEMPLATE, 3, conductivity, folder)
        return mne.make_bem_solution(surfaces)


def _write_skull(folder: Path, layers: dict[str, float]) -> None:
    """Write the template's head surfaces, starting from MNE's inner skull."""
    folder.mkdir(parents=True)
    shipped = files("mne") / "data" / "fsaverage" / "fsaverage-inner_skull-bem.fif"
    (skull,) = mne.read_bem_surfaces(str(shipped))
    outwards = skull["rr"] - skull["rr"].mean(axis=0)
    outwards /= np.linalg.norm(outwards, axis=1, keepdims=True)
    for name, depth in layers.items():
        points = 1000 * (skull["rr"] + depth * outwards)
        mne.write_surface(folder / f"{name}.surf", points, skull["tris"])


@verbose
@fill_doc
def make_template_forward(
    sensors: str | mne.Info = "grad",
    spacing: float | str = 12.0,
    *,
    verbose: Verbose = None,
) -> mne.Forward:
    """Make a forward model of the fsaverage head, with no download.

    It is a coarse boundary-element model for simulations, and no substitute for a
    participant's anatomy. The first call for EEG takes half a minute, and keeps 60 MB
    in your cache folder, such as ``~/.cache/mne-fractalconn``. That is safe to delete.

    Parameters
    ----------
    sensors : str | mne.Info
        ``"grad"``, ``"mag"`` or ``"meg"`` for the 204, 102 or 306 channels of a
        Neuromag helmet, ``"eeg"`` for 64 electrodes, or a header with its own sensors
        and head position.
    spacing : float | str
        A number gives a volume grid, with that spacing in mm. ``"ico3"``, ``"ico4"``
        and ``"ico5"`` give 1,284, 5,124 and 20,484 sources on the fsaverage5 cortex,
        and need the ``viz`` extra, for nilearn's surfaces.
    $verbose

    Returns
    -------
    forward : mne.Forward
        The model, with free orientations.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> forward["nchan"]
    204
    """
    if isinstance(spacing, str):
        check_option("spacing", spacing, ("ico2", "ico3", "ico4", "ico5"))
    else:
        check_positive("spacing", spacing)
    info = sensors if isinstance(sensors, mne.Info) else template_info(sensors)
    return template_forward(info, spacing)


def template_forward(
    info: mne.Info, spacing: float | str, skull: float = 0.006
) -> mne.Forward:
    """Make the model, with a skull of this conductivity."""
    has_eeg = "eeg" in info.get_channel_types()
    bem = template_conductor((0.3, skull, 0.3) if has_eeg else (0.3,))
    logger.info("Computing the template's forward model")
    with tempfile.TemporaryDirectory() as folder, quietly():
        if isinstance(spacing, str):
            _write_cortex(Path(folder, TEMPLATE, "surf"))
            src = mne.setup_source_space(
                TEMPLATE, spacing, subjects_dir=folder, add_dist=False
            )
        else:
            src = mne.setup_volume_source_space(
                pos=float(spacing), bem=bem, exclude=30.0
            )
            src[0]["subject_his_id"] = TEMPLATE
        return mne.make_forward_solution(info, "fsaverage", src, bem, eeg=has_eeg)


@quietly()
def template_info(sensors: str) -> mne.Info:
    """Make the header of a helmet or a cap that fits the fsaverage head."""
    check_option("sensors", sensors, _SENSORS)
    if sensors == "eeg":
        montage = mne.channels.make_standard_montage("biosemi64")
        info = mne.create_info(montage.ch_names, 1000.0, "eeg")
        return info.set_montage(montage)
    info = mne.channels.read_meg_canonical_info("neuromag")
    device_to_head = np.eye(4)
    device_to_head[:3, :3] = Rotation.from_euler("x", _PITCH_DEGREES, True).as_matrix()
    device_to_head[:3, 3] = _DEVICE_ORIGIN
    info["dev_head_t"] = mne.transforms.Transform("meg", "head", device_to_head)
    return mne.pick_info(info, mne.pick_types(info, meg=sensors == "meg" or sensors))


def _write_cortex(folder: Path) -> None:
    """Write the template's cortex as FreeSurfer's files."""
    folder.mkdir(parents=True)
    for hemi in ("lh", "rh"):
        for name in ("white", "sphere"):
            mne.write_surface(folder / f"{hemi}.{name}", *template_surface(hemi, name))


def make_template_labels(n_labels: int = 28) -> list[mne.Label]:
    """Cut the fsaverage5 cortex into patches of about equal size, with no download.

    They stand in for an atlas in simulations, and need the ``viz`` extra.

    Parameters
    ----------
    n_labels : int
        The number of labels, half of them in each hemisphere.

    Returns
    -------
    labels : list of Label
        The left hemisphere's and then the right's, each from front to back.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> [label.name for label in fc.simulation.make_template_labels(2)]
    ['patch01-lh', 'patch01-rh']
    """
    if check_count("n_labels", n_labels, 2) % 2 or n_labels > 1000:
        raise ValueError(f"n_labels must be even and at most 1000, got {n_labels}.")
    # Centres spread evenly over the registration sphere, along a golden spiral.
    number = np.arange(n_labels // 2)
    height = 1 - (2 * number + 1) / len(number)
    angle = np.pi * (3 - np.sqrt(5)) * number
    radius = np.sqrt(1 - height**2)
    centres = np.array([radius * np.cos(angle), height, radius * np.sin(angle)])
    labels = []
    for hemi, side in (("lh", 1), ("rh", -1)):
        sphere, white = (
            template_surface(hemi, name)[0] for name in ("sphere", "white")
        )
        nearest = (sphere * [side, 1, 1] @ centres).argmax(axis=1)
        for patch in number:
            vertices = np.flatnonzero(nearest == patch)
            name = f"patch{patch + 1:02}-{hemi}"
            labels.append(
                mne.Label(
                    vertices,
                    white[vertices] / 1000,
                    hemi=hemi,
                    name=name,
                    subject=TEMPLATE,
                )
            )
    return labels
