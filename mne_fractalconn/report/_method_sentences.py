"""Sentences on a result's estimator, and on its test."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._results import (
    Method,
    band_edges,
    is_per_node,
    is_pooled,
    method_of,
    pool_groups,
)
from ._papers import cite
from ._words import listed, span

_MOST_NAMED = 8  # bands
_BASELINES = {
    "flanks": "the frequencies beside the band",
    "window": "another window of the same data",
    "recording": "another recording",
    "csd": "a given cross-spectrum",
    "covariance": "a given covariance",
}
_DESIGNS = {
    "paired": "a paired t-test",
    "groups": "Welch's t-test",
    "pearson": "Pearson's correlation with a score",
    "spearman": "Spearman's correlation with a score",
    "anova": "an analysis of variance",
}
_CORRECTIONS = {
    "fdr": f"The false discovery rate was controlled{cite('benjamini1995')}",
    "max": "The family-wise error rate was controlled by the maximum statistic"
    + cite("westfall1993"),
    "nbs": "The family-wise error rate was controlled by the network-based statistic"
    + cite("zalesky2010"),
    "cluster": "The family-wise error rate was controlled by a cluster-based test"
    + cite("maris2007"),
    "none": "The p-values were not corrected for multiple comparisons",
}
_SCHEMES = {
    "flip": "sign flips",
    "permute": "permutations",
    "reorder": "permutations of the conditions",
    "bootstrap": "the bootstrap",
}


def of_the_method(con: Any, record: Mapping[str, Any]) -> Iterator[str]:
    """Describe the transform, the index and its bands."""
    attrs, method = con.attrs, _estimated(con)
    if (wavelet := attrs.get("wavelet")) == "slepian":
        yield f"The wavelets were made of Slepian sequences{cite('slepian1978')}."
    elif wavelet:
        yield (
            f"The signals went through the dual-tree complex wavelet transform, with "
            f"the filter {wavelet}{cite('kingsbury2001', 'larocca2021')}."
        )
    elif record.get("spec_method") == ["welch"] and "window" in attrs:
        yield f"The spectra were Welch's, in windows of {attrs['window']:g} s."
    if "n_virtual" in record:
        whitened = "whitened and " * ("whiten" in record)
        yield (
            f"The sensors were {whitened}reduced to {span(record['n_virtual'])} "
            "virtual ones."
        )
    name = "size of the " * ("by_size" in attrs) + method.caption
    yield f"We computed the {name}{cite(method.paper)}{_bands(con)}."
    if "times" in con.dims and "window" in attrs:
        yield f"It was taken in sliding windows of {attrs['window']:g} s."
    if "baseline_times" in attrs:
        yield f"Its mean from {span(attrs['baseline_times'])} s was subtracted."
    if "windows" in record:
        yield f"The exponents were fitted at scales of {span(record['windows'])} s."
    if "validate" in record:
        rule = f", by ML-DFA{cite('botcharova2015')}" * ("rule" in record)
        yield f"Each curve was checked for a power law{rule}."
    if baselines := [_BASELINES[x] for x in record.get("baseline", ())]:
        yield f"The baseline was {listed(baselines)}."
    if attrs.get("threshold") == "eco":
        yield f"The strongest edges were kept, by the ECO rule{cite('fallani2017')}."
    if "n_subjects" in attrs:
        yield f"The values are the mean of {attrs['n_subjects']} results."


def _estimated(con: Any) -> Method:
    """Return the method behind a name such as "t(difference(wpli))"."""
    return method_of(re.sub(r"\w+\(|\)", "", str(con.method)))


def _bands(con: Any) -> str:
    if (edges := band_edges(con)) is None:
        freqs = con.freqs if "freqs" in con.dims else []
        return f" at centre frequencies of {span(freqs)} Hz" if np.any(freqs) else ""
    if np.size(con.attrs.get("octaves", [])) == len(edges) > 1:
        return f" in {len(edges)} octaves from {span(edges)} Hz"
    if len(edges) > _MOST_NAMED:
        return f" in {len(edges)} bands from {span(edges)} Hz"
    return " " + listed(f"from {span(own)} Hz" for own in edges)


def of_the_test(con: Any, record: Mapping[str, Any], of_group: bool) -> Iterator[str]:
    """Describe a test of a group or of one recording, if the result is one."""
    attrs = con.attrs
    seed = f", with the seed {attrs['seed']}" if "seed" in attrs else ""
    if "n_surrogates" in attrs:
        null = f' of the kind "{attrs["null"]}"' if "null" in attrs else ""
        yield f"It was tested against {attrs['n_surrogates']} surrogates{null}{seed}."
    if of_group:
        yield from _of_the_design(con, record)
    if (kind := attrs.get("correction")) in _CORRECTIONS:
        level = attrs.get(f"{kind}_threshold")
        yield (
            _CORRECTIONS[kind] + f", at a threshold of p = {level}" * bool(level) + "."
        )
    # With no correction or that of the false discovery rate, a test may draw nothing.
    if "resampling" in attrs and (
        kind not in ("fdr", "none") or attrs["null"] == "residuals"
    ):
        schemes = listed(_SCHEMES[x] for x in attrs["resampling"].split(", "))
        count = attrs["n_permutations"]
        yield f"The p-values came from up to {count} draws of {schemes}{seed}."
    if "confounds" in attrs:
        yield f"The test was run despite this warning: {attrs['confounds']}"


def _of_the_design(con: Any, record: Mapping[str, Any]) -> Iterator[str]:
    attrs, groups = con.attrs, pool_groups(con.attrs)
    design, unit = attrs.get("design"), "node" if is_per_node(con) else "edge"
    name = _estimated(con).caption
    what = f"The {name} at each {unit}"
    if is_pooled(con):
        unit = "node" if record.get("per_node") else "edge"
        what = f"The mean {name} over all {unit}s"
        if "pool_edges" in attrs:
            what = f"The mean {name} over {len(json.loads(attrs['pool_edges']))} edges"
        elif groups and list(groups) != ["all"]:
            what = f"The mean {name} for the groups of nodes {listed(groups)}"
    if design is None:  # which an older file does not record
        yield f"{what} was tested."
        return
    test = _DESIGNS[design]
    covariates = json.loads(attrs.get("covariates", "[]"))
    if design == "groups" and (covariates or "drift" in attrs):
        test = "a linear model of two groups with robust standard errors"
    if "against" in attrs:
        test = f"a t-test against {attrs['against']:g}"
    test += f" of the effect {attrs['effect']}" if "effect" in attrs else ""
    if sizes := [len(x) for x in json.loads(attrs.get("subjects", "{}")).values()]:
        who = "trials" if record.get("of_trials") else "subjects"
        test += f", in {listed(sizes)} {who}"
    yield f"{what} was tested by {test}."
    if record.get("subtractions", 0) > (design == "paired"):
        yield "Each value had that of a baseline condition subtracted."
    held = json.loads(attrs.get("held_constant", "[]"))
    if adjusted := [x for x in covariates if x not in held] + ["slow drift"] * (
        "drift" in attrs
    ):
        yield f"The test was adjusted for {listed(adjusted)}."
    if held:
        yield f"The effect is the one at no change in {listed(held)}."
