"""Sphinx settings."""

import os
import re
import urllib.request
from pathlib import Path

import mne

import mne_fractalconn

# Where the test recordings are at hand, the tutorials need no download.
if data := os.environ.get("MNE_FRACTALCONN_TEST_DATA"):
    os.environ.setdefault("MNE_DATASETS_EEGBCI_PATH", data)
    os.environ["MNE_DATA"] = data
    # Their cortex has no registration to morph by. A template's is its own sphere.
    subjects = Path(__file__).parents[1] / "build" / "subjects"
    for path in Path(data, "subjects").glob("*/*/*"):
        copy = subjects / path.relative_to(Path(data, "subjects"))
        copy.parent.mkdir(parents=True, exist_ok=True)
        for suffix in ("", ".reg") if path.suffix == ".sphere" else ("",):
            Path(f"{copy}{suffix}").write_bytes(path.read_bytes())
    os.environ["SUBJECTS_DIR"] = str(subjects)
mne.set_log_level("warning")

project = "mne-fractalconn"
author = "The mne-fractalconn developers"
copyright = f"2026, {author.lower()}"
release = mne_fractalconn.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.intersphinx",
    "matplotlib.sphinxext.plot_directive",
    "numpydoc",
    "sphinx-mathjax-offline",
    "sphinx_gallery.gen_gallery",
    "sphinxcontrib.bibtex",
]
bibtex_bibfiles = ["references.bib"]
bibtex_default_style = "plain"
bibtex_reference_style = "author_year"
exclude_patterns = ["_build"]
templates_path = ["_templates"]
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
numpydoc_show_class_members = False
numpydoc_validation_checks = {"PR01", "PR02", "PR03", "RT01"}
# Result classes are made by the estimators, so their constructors are not documented.
numpydoc_validation_exclude = {r"\.[A-Z]\w+$", r"\.__init__$"}

plot_include_source = True
plot_formats = [("png", 100)]
plot_html_show_formats = plot_html_show_source_link = False


def _is_there(setting, *parts):
    return Path(mne.get_config(setting, str(Path.home() / "mne_data")), *parts).exists()


def _can_reach(url):
    try:
        with urllib.request.urlopen(f"{url}objects.inv", timeout=3):
            return True
    except OSError:
        return False


_SITES = {
    "mne": "https://mne.tools/stable/",
    "mne_connectivity": "https://mne.tools/mne-connectivity/stable/",
}
intersphinx_mapping = {
    name: (url, None) for name, url in _SITES.items() if _can_reach(url)
}

# What a tutorial that matches each of these patterns needs. The build downloads no
# data.
_AT_HAND = {
    "eegbci": _is_there(
        "MNE_DATASETS_EEGBCI_PATH",
        "MNE-eegbci-data/files/eegmmidb/1.0.0/S001/S001R07.edf",
    ),
    r"load_data\(4,": _is_there(
        "MNE_DATASETS_EEGBCI_PATH",
        "MNE-eegbci-data/files/eegmmidb/1.0.0/S004/S004R02.edf",
    ),
    r"range\(1, 13\)|load_data\(12,|read\(8,": _is_there(
        "MNE_DATASETS_EEGBCI_PATH",
        "MNE-eegbci-data/files/eegmmidb/1.0.0/S012/S012R07.edf",
    ),
    "eegmat": _is_there("MNE_DATA", "eegmat/Subject17_1.edf"),
    "DTU_": _is_there("MNE_DATA", "speech"),
    "ssvep": _is_there("MNE_DATA", "ssvep/example-epo.fif"),
    "read_labels_from_annot": _is_there("SUBJECTS_DIR", "fsaverage5"),
}
_NOT_RUN = [
    path.stem
    for path in sorted(Path(__file__).parents[1].glob("tutorials/*/*.py"))
    if any(
        re.search(word, path.read_text("utf-8")) and not there
        for word, there in _AT_HAND.items()
    )
]
if _NOT_RUN:
    print("Leaving out the results of tutorials that lack their data:", *_NOT_RUN)

sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "tutorials",
    "filename_pattern": "".join(f"(?<!{re.escape(x)})" for x in _NOT_RUN) + r"\.py$",
    "backreferences_dir": "generated",
    "doc_module": ("mne_fractalconn",),
    "subsection_order": [
        f"../tutorials/{name}"
        for name in ("start", "lagged", "time", "zero_lag", "memory", "groups")
    ],
    "remove_config_comments": True,
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "capture_repr": (),
    "download_all_examples": False,
}

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["style.css"]
html_show_sourcelink = False
html_sidebars = {page: [] for page in ("glossary", "validation", "performance", "cite")}


def _hide_constructors(app, what, name, obj, options, signature, annotation):
    return ("", None) if what == "class" else None


def _say_not_run(app, name, source):
    if name.rpartition("/")[2] in _NOT_RUN:
        note = (
            ".. note:: This manual was built without the data of this tutorial, so its "
            "results are left out. CONTRIBUTING.rst lists them."
        )
        source[0] = re.sub(r"(?m)^=+$", rf"\g<0>\n\n{note}", source[0], count=1)


def setup(app):
    """Connect the hooks."""
    app.connect("source-read", _say_not_run)
    app.connect("autodoc-process-signature", _hide_constructors, priority=0)
