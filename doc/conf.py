"""Sphinx settings."""

import os

import mne

import mne_fractalconn

# Where the test recordings are at hand, the EEG tutorial needs no download.
if os.environ.get("MNE_FRACTALCONN_TEST_DATA"):
    os.environ.setdefault(
        "MNE_DATASETS_EEGBCI_PATH", os.environ["MNE_FRACTALCONN_TEST_DATA"]
    )
mne.set_log_level("warning")

project = "mne-fractalconn"
author = "The mne-fractalconn developers"
copyright = f"2026, {author.lower()}"
release = mne_fractalconn.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
numpydoc_show_class_members = False
numpydoc_validation_checks = {"PR01", "PR02", "PR03", "RT01"}
# Result classes are made by the estimators, so their constructors are not documented.
numpydoc_validation_exclude = {r"\.[A-Z]\w+$", r"\.__init__$"}

sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "tutorials",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "capture_repr": (),
    "download_all_examples": False,
}

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_sidebars = {page: [] for page in ("validation", "performance", "cite")}


def _hide_constructors(app, what, name, obj, options, signature, annotation):
    return ("", None) if what == "class" else None


def setup(app):
    """Connect the hook."""
    app.connect("autodoc-process-signature", _hide_constructors, priority=0)
