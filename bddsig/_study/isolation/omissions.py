"""What figures leave out where valves and protection do not count."""

from bddsig._structures.network.devices import DEVICE_WORDS, device_keys
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings
from bddsig._study.options.declaring import keywords
from bddsig._study.options.isolation import Isolation
from bddsig._study.problem import Problem
from bddsig._support.errors import listing, warn
from bddsig._support.spelling import name_key

__all__ = ["say_no_devices", "warn_of_unused_devices"]


def say_no_devices(out: Findings, problem: Problem) -> None:
    """Say that a network's faults take out only their own component."""
    if structure_of(problem.system).drawing:
        text = (
            "valves, breakers and switching: here a fault takes out only its own component, so a "
            "utility's figures may be far from these (see --valves and --switching)"
        )
        out.say("Not counted", text, not_counted=text)


def warn_of_unused_devices(problem: Problem, *, can_follow: bool) -> None:
    """Warn of the options that a question cannot follow, or of a file's devices that none names."""
    given = ((key, problem.options.get(key)) for key in keywords(Isolation))
    stated = {
        *problem.contents.isolation,
        *(k for k, x in given if x is not None and x is not False),
    }
    if stated and not can_follow:
        warn(f"{listing(sorted(stated))}: not used here, but by supply, reinforce and report")
    if not (graph := problem.contents.graph) or stated & {"valves", "switching"}:
        return
    records = [data for *_, data in graph.graph.edges(data=True) if data]
    names = [name for key, name in device_keys(records).items() if key != "normallyopen"]
    switches = names and sum(
        any(DEVICE_WORDS.get(name_key(str(data.get(name)))) for name in names) for data in records
    )
    if switches:
        warn(
            f"the breakers, fuses or switches on {switches:,} of the links are not used: "
            "supply --switching 1h counts them"
        )
    elif valves := sum(str(data.get("valve_type")).upper() == "TCV" for data in records):
        warn(
            f"the file's throttle valves ({valves:,}) are not used to isolate breaks: if they "
            "do, give supply --valves valve_type=TCV"
        )
