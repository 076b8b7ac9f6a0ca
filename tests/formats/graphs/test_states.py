"""In-service state and direction, alike in every format."""

import json

import pytest
from formats.graphs.writers import feature_collection, sketch

ENDS = [("a", "b"), ("b", "c"), ("c", "a")]


def table(name, values):
    rows = (f"{u},{v},{value}\n" for (u, v), value in zip(ENDS, values, strict=True))
    return f"from,to,{name}\n" + "".join(rows)


def dot(name, values):
    rows = (f'{u} -- {v} [{name}="{value}"]' for (u, v), value in zip(ENDS, values, strict=True))
    return f"graph {{ {' '.join(rows)} }}"


def records(name, values):
    return [{"from": u, "to": v, name: value} for (u, v), value in zip(ENDS, values, strict=True)]


def node_link(name, values):
    return json.dumps({"links": records(name, values)})


def geojson(name, values):
    line = [[0, 0], [1, 1]]
    return feature_collection(*(("LineString", line, data) for data in records(name, values)))


every_format = pytest.mark.parametrize("write", [table, dot, node_link, geojson])


@every_format
@pytest.mark.parametrize(
    ("name", "on", "off"),
    [
        ("status", "Active", "Under construction"),
        ("LinkStatus", "open", "CLOSED"),
        ("in_service", True, False),
        ("is_disabled", 0, 1),
        ("state", "up", "down"),
    ],
)
def test_out_of_service(read, write, name, on, off):
    text = write(name, [on, on, off])
    assert sketch(read(text, drop_closed=True)) == "a-b b-c"
    assert read(text, warns=f"kept as usable: 1 link .*{name}").size() == 3


@every_format
def test_a_status_that_is_not_understood(read, write):
    text = write("status", ["active", "active", "S3"])
    assert read(text, warns="'S3' is not understood.*--out-of-service").size() == 3
    assert sketch(read(text, out_of_service="s3")) == "a-b b-c"
    read(text, out_of_service="S4", warns="no effect: nothing has the status 'S4'")


def test_a_closed_switch_conducts(read):
    text = table("status", ["closed", "closed", "open"])
    assert sketch(read(text, "switches.csv", drop_closed=True)) == "a-b b-c"
    assert sketch(read(text.replace("from,to", "from_bus,to_bus"), drop_closed=True)) == "a-b b-c"
    assert sketch(read(text, "valves.csv", drop_closed=True)) == "a-c"
    assert sketch(read(text, drop_closed=True, warns="a closed switch conducts")) == "a-c"
    assert sketch(read(text, out_of_service="open")) == "a-b b-c"
    mixed = "from,to,type,closed\na,b,breaker,yes\nb,c,valve,yes\nc,a,breaker,no\n"
    assert sketch(read(mixed, drop_closed=True)) == "a-b"


def test_nodes_out_of_service(read):
    text = 'graph { a -- b -- c; c [status="planned"]; a [state=Ohio] }'
    assert list(read(text, drop_closed=True)) == ["a", "b"]
    read(text, warns="kept as usable")


@every_format
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("direction", ["bidirectional", "Unidirectional", "reverse"]),
        ("oneway", ["no", "yes", -1]),
    ],
)
def test_directions(read, write, name, values):
    assert sketch(read(write(name, values))) == "a-b a>c b>c"


@every_format
def test_a_direction_that_is_not_understood(read, write):
    text = write("direction", ["both", "one-way", "uphill"])
    assert sketch(read(text, warns="'uphill' is not understood")) == "a-b a-c b>c"
    assert sketch(read(text, direction="declared")) == "a-b a-c b>c"
    assert sketch(read(write("type", ["fibre", "back", "radio"]))) == "a-b a-c b-c"


def test_a_street_listed_each_way_stays_two_arcs(read):
    text = "digraph { edge [oneway=False]; a -> b -> a }"
    assert sketch(read(text, merge_opposite=False)) == "a>b b>a"


@pytest.mark.parametrize(
    "option",
    [
        {"drop_closed": True},
        {"merge_opposite": True},
        {"merge_repeated": True},
        {"direction": "marked"},
    ],
)
def test_an_option_without_effect_is_named(read, option):
    read("from,to\na,b\n", warns=f"{next(iter(option))} .*has no effect", **option)


def test_a_pump_is_named_if_water_could_run_back_through_it(read):
    text = "[JUNCTIONS]\na 0 1\nb 0 1\n[RESERVOIRS]\nr 9\n[PUMPS]\n1 r a\n"
    read(text + "[PIPES]\n2 a b 1 1 1\n")
    read(text + "2 b a\n", warns=r"1 link \('2'\).*--direction marked")


def test_words_for_states_under_another_name(read):
    read("a,b,open\nb,c,closed\n", warns="'column3' holds 'closed', 'open', but is not taken")
    read(table("flow", ["one-way", "two-way", "two-way"]), warns="call it direction")
    read(table("sense", [1, -1, 0]), warns="call it direction")
    read(table("nrv", ["", "", "forward"]), warns="call it direction")
    read(table("track", ["up", "down", "up"]))


@every_format
@pytest.mark.parametrize(
    ("name", "on", "off"), [("cond", 1, 0), ("Betrieb", "ja", "nein"), ("stage", "II", "Planned")]
)
def test_a_column_that_holds_a_state_under_any_name(read, write, name, on, off):
    text = write(name, [on, on, off])
    assert read(text, warns=f"out_of_service='{name}={off}'").size() == 3
    assert sketch(read(text, out_of_service=f"{name}={off}")) == "a-b b-c"
    assert read(text, drop_closed=False).size() == 3


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("underground", ["yes", "no", "no"]),
        ("weight", [0, 1, 1]),
        ("u", [1, 1, 1]),
        ("circuit", [1, 2, 1]),
    ],
)
def test_columns_that_only_describe(read, name, values):
    assert read(table(name, values), drop_closed=None).size() == 3


@pytest.mark.parametrize("values", [["no", "no", "yes"], ["", "", "to"], ["", "", "both"]])
def test_an_open_tie(read, values):
    graph = read(table("normally_open", values), warns="kept as usable")
    assert graph["c"]["a"][0]["normally_open"] == values[2]
    assert sketch(read(table("normally_open", values), drop_closed=True)) == "a-b b-c"


def test_devices_are_no_ends(read):
    assert (
        sketch(read("from_device,to_device,from_bus,to_bus\nfuse,,a,b\n,switch,b,c\n")) == "a-b b-c"
    )


@every_format
def test_a_count_of_circuits(read, write):
    text = write("No_of_circuits", [2, 1, 1])
    assert read(text, warns="read as one link.*--circuits").size() == 3
    assert read(text, merge_repeated=True).size() == 3
    assert sketch(read(text, circuits="no of circuits")) == "a-b a-b a-c b-c"


def test_a_date_of_abandonment_is_named(read):
    table = "from,to,abandon_date\na,b,\nb,c,2019-01-01\n"
    assert read(table, warns="'abandon_date', but count as in service").size() == 2
    assert read(table, drop_closed=False).size() == 2
