"""Which sources lie in which regions of a volume atlas.

Sources have FreeSurfer's MRI coordinates, whose origin is the centre of the anatomical
scan. An image's affine gives the scanner's coordinates, however it was reordered or
cropped. A volume source space holds the transform between the two.
"""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import nibabel
import numpy as np
from nibabel.orientations import axcodes2ornt, io_orientation, ornt_transform
from scipy.ndimage import affine_transform

from .._typing import Array
from .._utils import name_list

_CONFORMED = 256  # mm: FreeSurfer resamples every scan to a cube of this side
_TO_MM = np.diag([1000.0, 1000.0, 1000.0, 1.0])


def is_atlas(labels: Any) -> bool:
    """Tell a file, perhaps with the regions to take from it, from other labels."""
    first = labels[0] if isinstance(labels, tuple | list) and labels else labels
    return isinstance(first, str | os.PathLike)


def scanner_transform(src: mne.SourceSpaces) -> Array | None:
    """Return the matrix from MRI to scanner coordinates in metres, if it is known."""
    known = [space["mri_ras_t"] for space in src if space.get("mri_ras_t") is not None]
    return np.array(known[0]["trans"], float) if known else None


def atlas_members(atlas: Any, anatomy: Mapping[str, Any]) -> dict[str, Array]:
    """Look up the voxel of each source. ``anatomy`` is as in a result's attributes."""
    image, volume, regions = _read(atlas)
    if anatomy.get("mri_ras_t") is None:
        to_scanner = _guess_transform(image, str(anatomy.get("subject")))
    else:
        to_scanner = _TO_MM @ np.reshape(anatomy["mri_ras_t"], (4, 4))
    positions = np.reshape(anatomy["positions"], (-1, 3))
    to_voxels = np.linalg.inv(image.affine) @ to_scanner
    # A source often lies halfway between two voxels. It then gets the same one,
    # whichever way the image's axes run.
    nudge = 1e-6 * np.array([-1, 1, -1])
    voxels = np.rint(mne.transforms.apply_trans(to_voxels, positions + nudge))
    inside = np.all((voxels >= 0) & (voxels < volume.shape), axis=1)
    values = np.full(len(positions), -1.0)
    values[inside] = volume[*voxels[inside].astype(int).T]
    return {name: np.flatnonzero(values == value) for name, value in regions.items()}


def atlas_on_grid(atlas: Any, src: mne.SourceSpaces) -> tuple[Any, dict[str, int]]:
    """Return the atlas as MNE takes it: on the voxels of the source space's scan."""
    image, volume, regions = _read(atlas)
    path, to_scanner = image.get_filename(), scanner_transform(src)
    if to_scanner is None:  # MNE then says that the source space needs a scan
        return path, regions
    affine = _TO_MM @ to_scanner @ src[0]["vox_mri_t"]["trans"]
    shape = tuple(src[0][f"mri_{axis}"] for axis in ("width", "height", "depth"))
    if (
        isinstance(image, nibabel.MGHImage)
        and volume.shape == shape
        and np.allclose(image.affine, affine, atol=1e-3)
    ):
        return path, regions
    to_voxels = np.linalg.inv(image.affine) @ affine
    volume = affine_transform(
        volume, to_voxels, output_shape=shape, order=0, mode="grid-constant"
    )
    folder = tempfile.mkdtemp()
    path = _Temporary(Path(folder, "atlas.mgz"))
    weakref.finalize(path, shutil.rmtree, folder, ignore_errors=True)
    nibabel.MGHImage(volume.astype(np.float32), affine).to_filename(path)
    return path, regions


class _Temporary(str):
    """The name of a file that lasts as long as this name is in use."""


def _read(atlas: Any) -> tuple[Any, Array, dict[str, int]]:
    """Return the image, its voxels, and the value of each region that is wanted."""
    if not isinstance(atlas, tuple | list):
        atlas = (atlas, None)
    if len(atlas) != 2:
        raise TypeError(
            f"The labels {name_list(map(str, atlas))} are no atlas. Pass its file, or "
            "(file, regions), or a list of mne.Label."
        )
    path, wanted = atlas
    if not Path(path).is_file():
        raise FileNotFoundError(
            f"There is no atlas {path}. Pass its file, such as aseg.mgz, or a list of "
            "mne.Label."
        )
    image: Any = nibabel.load(path)
    if np.prod(image.shape[3:]) != 1:
        raise ValueError(
            f"The atlas {path} has {image.shape[3]} volumes, as one of probabilities "
            "has. Pass one volume with a whole number for each region."
        )
    volume = np.asarray(image.dataobj).reshape(image.shape[:3])
    if isinstance(wanted, Mapping):
        return image, volume, dict(wanted)
    table = mne.read_freesurfer_lut()[0]
    if wanted is None:
        present = set(np.unique(volume).tolist())
        wanted = [name for name, value in table.items() if value in present]
    wanted = [wanted] if isinstance(wanted, str) else wanted
    if unknown := [name for name in wanted if name not in table]:
        raise ValueError(
            f"FreeSurfer's table has no regions {name_list(unknown)}. Pass the "
            "atlas as (file, {name: value})."
        )
    return image, volume, {name: table[name] for name in wanted}


def _guess_transform(image: Any, subject: str) -> Array:
    """Return the matrix from MRI coordinates in metres to the scanner's in mm."""
    sides = np.multiply(image.shape[:3], nibabel.affines.voxel_sizes(image.affine))
    if not np.allclose(sides, _CONFORMED, rtol=1e-3):
        if subject.startswith("fsaverage"):  # whose scan is centred on the origin
            return _TO_MM
        raise ValueError(
            f"The atlas is not FreeSurfer's cube of {_CONFORMED} mm, and the sources "
            "do not tell where the centre of their scan is, so its regions cannot be "
            "placed. Pass the atlas uncropped, or make a volume source space with mri=."
        )
    # In FreeSurfer's order of the axes, the image's centre is that of the scan.
    reorder = ornt_transform(io_orientation(image.affine), axcodes2ornt("LIA"))
    empty = np.broadcast_to(np.uint8(0), image.shape[:3])
    header = nibabel.MGHImage(empty, image.affine).as_reoriented(reorder).header
    to_mri = header.get_vox2ras_tkr()
    return np.asarray(header.get_vox2ras() @ np.linalg.inv(to_mri) @ _TO_MM)
