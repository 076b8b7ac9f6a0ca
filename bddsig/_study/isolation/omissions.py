"""What figures leave out where valves and protection do not count."""

from bddsig._structures.network.devices import DEVICE_WORDS, device_keys
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings
from bddsig._study.problem import Problem
from bddsig._support.errors import warn
from bddsig._support.spelling import name_key

__all__ = ["say_no_devices"]


def say_no_devices(out: Findings, problem: Problem) -> None:
    """Say that a network's faults take out only their own component, and warn of unused devices."""
    if not (drawing := structure_of(problem.system).drawing):
        return
    records = [data for *_, data in drawing.graph.edges(data=True)]
    keys, own = device_keys(records), problem.contents.isolation
    names = [name for key, name in keys.items() if key != "normallyopen"]
    switches = sum(
        any(DEVICE_WORDS.get(name_key(str(data.get(name)))) for name in names) for data in records
    )
    valves = sum(str(data.get("valve_type")).upper() == "TCV" for data in records)
    if "valves" in own or "switching" in own:
        warn("the model's [isolation] is not used here: supply, reinforce and report follow it")
    elif switches:
        warn(
            f"the breakers, fuses or switches on {switches:,} of the links are not used: "
            "supply --switching 1h counts them"
        )
    elif valves:
        warn(
            f"the file's throttle valves ({valves:,}) are not used to isolate breaks: if they "
            "do, give supply --valves valve_type=TCV"
        )
    text = (
        "valves, breakers and switching: here a fault takes out only its own component, so a "
        "utility's figures may be far from these (see --valves and --switching)"
    )
    out.say("Not counted", text, not_counted=text)
