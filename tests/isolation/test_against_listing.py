"""Random small networks against a listing of all their states."""

import itertools
import math
import random

import pandas as pd
import pytest
from device_listing import YEAR, Listing, random_network

from bddsig import Study
from bddsig._analyses.isolation import stuck

DATA = {"source": "n0", "rate": "rate/year", "repair": "repair:h", "demand": "load"}
POWER = ["", "", "switch", "fuse", "breaker"]
pytestmark = pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")


def water(seed, **options):
    graph = random_network(random.Random(seed), ["", "switch"], one_way=0.2, links=7)
    listing = Listing(graph, pumps_alone=True)
    valves = pd.DataFrame(listing.valves(), columns=["link", "node"])
    return listing, Study(graph, valves=valves, **DATA | options)


@pytest.mark.parametrize("seed", range(20))
def test_valves_are_exact(seed):
    failed = ["L5"] * (seed % 4 == 0)
    listing, study = water(seed, failed=failed)
    found, (cut_off, outages) = study.supply(), listing.results(failed=failed)
    assert found.method == "exact"
    assert dict(found.cut_off) == pytest.approx(cut_off, rel=1e-9)
    assert dict(found.outages_per_year) == pytest.approx(outages, rel=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_switching_is_exact_without_ties_and_bounded_with_them(seed):
    graph = random_network(random.Random(seed), POWER, ties=0.8 * (seed > 7), one_way=0.05)
    failed = ["L1"] * (seed % 7 == 0)
    found = Study(graph, switching="2h", failed=failed, **DATA).supply().to_dict()
    truths = Listing(graph).results(2, failed=failed)
    assert found["method"] == "exact" or seed > 7
    for key, truth in zip(("cut_off", "outages_per_year"), truths, strict=True):
        for target, value in truth.items():
            low, high = found[f"{key}_bounds"][target].values()
            assert low * (1 - 1e-9) <= value <= high * (1 + 1e-9)
        if found["method"] == "exact":
            assert found[key] == pytest.approx(truth, rel=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_link_saves_what_the_listing_saves_without_its_faults(seed):
    if seed % 2:
        (listing, study), switching = water(seed), 0
    else:
        graph, switching = random_network(random.Random(seed), POWER, links=5), 2
        listing, study = Listing(graph), Study(graph, switching="2h", **DATA)
    shares = {name.split()[0]: x for name, x in study.supply().criticality.items()}
    whole = listing.mean(listing.results(switching)[0])
    for name, (*_, data) in listing.links.items():
        rate, data["rate"] = data["rate"], 0
        saved = whole - listing.mean(listing.results(switching)[0])
        data["rate"] = rate
        assert shares[name] == pytest.approx(saved / whole, abs=1e-9)


@pytest.mark.parametrize("seed", range(9))
def test_every_place_for_a_device_saves_what_single_faults_say(seed):
    word = ("valve", "switch", "fuse")[seed % 3]
    if word == "valve":
        (listing, study), switching = water(seed), 0
    else:
        graph, switching = random_network(random.Random(seed), ["", *POWER], ties=1), 2
        listing, study = Listing(graph), Study(graph, switching="2h", **DATA)
    found = study.reinforce(add=word, rows=1).devices

    def first_order():
        total = 0
        for name, (*_, data) in listing.links.items():
            trip = min(switching, data["repair"])
            fed = listing.fed(listing.area(name, {"breaker", "fuse"}), False)
            normal = listing.fed(set(), False)
            tripped = listing.mean({t: t in normal - fed for t in listing.targets})
            shut = listing.loss(listing.area(name, {"breaker", "fuse", "switch"}))
            total += data["rate"] * (trip * tripped + (data["repair"] - trip) * shut) / YEAR
        return total

    today, expected = first_order(), {}
    for name, (*ends, data) in listing.links.items():
        for side, node in zip(("from_device", "to_device"), ends, strict=True):
            if (old := data[side]) == "" or (old == "switch" and word == "fuse"):
                data[side] = "fuse" if word == "fuse" else "switch"
                if (saved := today - first_order()) > 1e-12:
                    expected[name, node] = saved
                    if (name, node) == (found[0]["link"], found[0]["node"]):
                        after = listing.mean(listing.results(switching)[0])
                data[side] = old
    assert {(x["link"], x["node"]): x["saves"] for x in found} == pytest.approx(expected, rel=1e-9)
    if found:
        saved = listing.mean(listing.results(switching)[0]) - after
        assert found[0]["saves_in_whole_run"] == pytest.approx(saved, rel=0.03)


@pytest.mark.parametrize(("seed", "is_sampled"), [(0, False), (1, False), (2, False), (3, True)])
def test_valves_that_fail_against_all_their_states(seed, is_sampled, monkeypatch):
    if is_sampled:
        monkeypatch.setattr(stuck, "_MOST_SHUTDOWNS", -1000)
    listing, study = water(seed, rate="0.001/year")
    valves = listing.valves()

    def loss(open_valves):
        own = Listing(listing.graph.copy(), pumps_alone=True)
        for link, node in open_valves:
            tail, _, data = own.links[link]
            data["from_device" if node == tail else "to_device"] = ""
        losses = (own.loss(own.area(k, {"switch"})) * x[2]["repair"] for k, x in own.links.items())
        return 0.001 * sum(losses)

    expected = sum(
        0.2**count * 0.8 ** (len(valves) - count) * loss(some)
        for count in range(len(valves) + 1)
        for some in itertools.combinations(valves, count)
    )
    found = study.supply(valve_failure=0.2)
    assert found.mean_hours_cut_off == pytest.approx(expected, rel=2e-3 if is_sampled else 1e-4)
    low, high = found.unserved_bounds
    assert low <= expected / YEAR <= high or not is_sampled
    costs = {f"{link} at {node}": loss([(link, node)]) - loss([]) for link, node in valves}
    listed = {row["valve"]: row["hours_per_year_if_stuck"] for row in found.valves}
    assert listed == pytest.approx(costs, rel=1e-6, abs=1e-12)
    assert math.isclose(found.valves[0]["hours_per_year_if_stuck"], max(costs.values()))
