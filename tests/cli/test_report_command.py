"""`bddsig report` takes the options of `bddsig supply`, and agrees with it."""

import sys
from pathlib import Path

LINKS = "from,to,length (km)\nplant,a,10\nplant,b,10\na,b,5\nb,c,20\n"
NODES = "id,load_MW,homes\nplant,0,0\na,1,30\nb,1,10\nc,2,10\n"
STUDY = "links.csv --nodes nodes.csv --source plant --rate 0.05/km/year --repair 12h"


def test_rates_and_demand(run, ask, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    Path("links.csv").write_text(LINKS)
    Path("nodes.csv").write_text(NODES)
    options = f"{STUDY} --demand load_MW --customers homes --tolerance 1e-12"
    found = ask(f"supply {options}")
    assert ask(f"report {options} -o page.html")["output"] == "page.html"
    page = Path("page.html").read_text("utf-8")
    for expected in (
        f"{found['mean_hours_cut_off']:.4g} hours a year",
        f"{found['not_supplied_per_year']:.4g} MWh a year",
        f"<dt>SAIFI</dt><dd>{found['saifi']:.4g}</dd>",
        "<dt>Failure rates</dt><dd>0.05/km/year</dd>",
    ):
        assert expected in page
    assert (
        "did you mean 'load_MW'" in run(f"report {STUDY} --demand lod_MW -o x.html", code=1).output
    )
