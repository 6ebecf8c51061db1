"""The checks that every estimator must pass. A new one joins in ``estimators.py``.

``make battery`` tries every route with every recording, and each pair of options on its
own. Otherwise each route gets one recording, and the pairs are covered in a few calls.
"""

import inspect
import traceback
from functools import cache
from itertools import combinations, cycle

import mne
import numpy as np
import pytest

import mne_fractalconn as fc
from tests.battery.settings import FULL, ROUNDING, SINGLE

from .estimators import ANY, ESTIMATORS, NO_ESTIMATORS, NO_OPTIONS, OPTIONS
from .recordings import RECORDINGS, marked_raw, plain_epochs
from .routes import ROUTES

ONLY_RAW = {"blocks", "bridge"}
ONLY_EPOCHS = {"average", "component", "subtract_evoked"}
# Options of which a call takes one. The full battery checks that two are not taken in
# silence.
RIVALS = [
    {"freqs", "octaves", "fmin", "from_phases"},
    {"freqs", "octaves", "fmax", "from_phases"},
    {"picks", "indices", "labels", "n_top"},
    {"indices", "min_distance"},
    {"from_phases", "filter_length"},
    {"component", "mode"},
    {"component", "baseline"},
]

each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda x: x.title)


@cache
def recording(name):
    return RECORDINGS[name]()


@cache
def usual(estimator, name):
    return estimator(recording(name))


@pytest.fixture(scope="module")
def by_route(tmp_path_factory):
    @cache
    def make(route, name):
        with mne.use_log_level("error"):
            folder = tmp_path_factory.mktemp("route")
            return ROUTES[route].make(RECORDINGS[name](), folder)

    return make


def test_every_public_estimator_and_option_is_in_the_battery():
    public = {
        name
        for module in (fc, fc.stats, fc.preprocessing)
        for name in module.__all__
        if inspect.isfunction(getattr(module, name))
    }
    assert public - NO_ESTIMATORS == {one.name for one in ESTIMATORS}
    for one in ESTIMATORS:
        assert set(one.parameters) - NO_OPTIONS <= OPTIONS.keys(), one.name


@pytest.mark.parametrize(
    ("estimator", "route", "name"),
    [
        pytest.param(one, route, name, id=f"{one.title}-{route}-{name}")
        for route, own in ROUTES.items()
        for name in own.recordings[0 if FULL else -1 :]
        for one in ESTIMATORS
        if one.takes(name, own.gives)
    ],
)
def test_any_route_gives_the_same(estimator, route, name, by_route):
    found, expected = estimator(by_route(route, name)), usual(estimator, name)
    assert found.warnings == expected.warnings
    if ROUTES[route].gives == "array":  # whose time starts at 0
        found, expected = (
            x._replace(table=x.table.drop(columns="time", errors="ignore"))
            for x in (found, expected)
        )
    assert found.has_values_of(expected, SINGLE)


@each_estimator
def test_the_input_is_left_as_it_was(estimator, by_route):
    for data in (RECORDINGS["epochs"](), by_route("unloaded Epochs", "epochs").copy()):
        before = data.copy()
        estimator(data)
        assert (data.preload, data.drop_log) == (before.preload, before.drop_log)
        assert not mne.utils.object_diff(dict(data.info), dict(before.info))
        assert np.array_equal(data.get_data(), before.get_data())


def values_of(outcome):
    column = next(x for x in ("value", "exponent", "support") if x in outcome.table)
    return outcome.table[column].dropna().to_numpy()


@pytest.mark.parametrize(
    "estimator", [x for x in ESTIMATORS if x.chance != ANY], ids=lambda x: x.title
)
def test_independent_noise_gives_chance(estimator):
    for name, make in (("marked raw", marked_raw), ("epochs", plain_epochs)):
        if estimator.takes(name):
            noise = values_of(estimator(make(coupled=False)))
            if estimator.chance is None:
                coupled = values_of(usual(estimator, name))
                assert np.abs(noise).max() < np.abs(coupled).max()
            else:
                assert estimator.chance[0] <= noise.mean() <= estimator.chance[1]


def arguments(estimator, options):
    """Join the arguments of options, or give None if they contradict each other."""
    joined = {}
    for option in options:
        for name, value in estimator.options[option].items():
            if joined.setdefault(name, value) is not value and joined[name] != value:
                return None
    return joined


def are_rivals(given):
    names = {name for name, value in given.items() if value is not None}
    return any(len(own & names) > 1 for own in RIVALS)


def options_for(estimator, name):
    barred = ONLY_RAW if "epochs" in name else ONLY_EPOCHS
    return [x for x in estimator.options if x not in barred and estimator.takes(name)]


def attempt(estimator, data, options):
    """Return the outcome, or None if the package itself refuses the call."""
    try:
        return estimator(data, **arguments(estimator, options))
    except (TypeError, ValueError) as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        if "mne_fractalconn" in last.filename and last.line.startswith("raise"):
            return None
        raise


def counts(with_it, without):
    """Tell whether an option changed the result."""
    return not with_it.has_values_of(without, ROUNDING)


@each_estimator
def test_each_option_counts(estimator):
    idle = set(estimator.options)
    for name in ("epochs", "marked raw", "faulty epochs"):
        for option in idle.intersection(options_for(estimator, name)):
            found = estimator(recording(name), **estimator.options[option])
            if counts(found, usual(estimator, name)):
                idle.remove(option)
    assert not idle


def covering_design(estimator, name):
    """Yield a few sets of options, which hold each pair that goes together."""

    def fit(options):
        given = arguments(estimator, options)
        return given is not None and not are_rivals(given)

    options, rng = options_for(estimator, name), np.random.default_rng(0)
    pairs = [pair for pair in combinations(options, 2) if fit(pair)]
    while pairs:
        row = []
        for number in rng.permutation(len(pairs)):
            if fit(wider := list(dict.fromkeys([*row, *pairs[number]]))):
                row = wider
        pairs = [pair for pair in pairs if not set(pair) <= set(row)]
        yield row


@each_estimator
def test_options_go_together_by_any_route(estimator, by_route):
    threads = {"n_jobs": 2} if "n_jobs" in estimator.parameters else {}
    for name in ("marked raw", "corrected epochs"):
        routes = [
            route
            for route, own in ROUTES.items()
            if name in own.recordings and estimator.takes(name, own.gives)
        ]
        rows = covering_design(estimator, name)
        for row, route in zip(rows, cycle(routes[::-1])):
            given = arguments(estimator, row)
            if ROUTES[route].gives not in ("sensors", "runs"):
                given.pop("reference", None)
            expected = estimator(recording(name), **given)
            found = estimator(by_route(route, name), **given, **threads)
            assert found.warnings == expected.warnings, (route, row)
            assert found.has_values_of(expected, SINGLE), (route, row)


@each_estimator
def test_a_pair_of_options_works_or_is_refused(estimator):
    """And of two rivals that are both taken, neither is dropped in silence."""
    silenced = []
    for name in ("marked raw", "epochs"):
        alone = cache(lambda x, name=name: attempt(estimator, recording(name), [x]))
        for pair in combinations(options_for(estimator, name), 2):
            given = arguments(estimator, pair)
            if given is None or not (FULL or are_rivals(given)):
                continue
            both = attempt(estimator, recording(name), pair)
            for option, other in (
                (pair, pair[::-1]) if both and are_rivals(given) else ()
            ):
                if (
                    option not in estimator.options[other]
                    and counts(alone(option), usual(estimator, name))
                    and not counts(both, alone(other))
                ):
                    silenced.append(f"{option} beside {other} in {name}")
    assert not silenced
