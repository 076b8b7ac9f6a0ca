"""The table of the places where one more valve, switch or fuse saves most."""

import numpy as np

from bddsig._analyses.isolation.result import IsolatedSupply
from bddsig._study.findings import Findings
from bddsig._study.isolation.setting import DEVICE_KINDS, Setting
from bddsig._study.tables import Column, rows_of
from bddsig._study.words import percent
from bddsig._support.errors import InputError, hearing, suggestion
from bddsig._support.progress import step_of
from bddsig._values.rounding import greatest_first

__all__ = ["check_devices", "show_new_devices"]

_CHECKED_LINKS = 25_000  # the runs that check the best places, times the network's links


def check_devices(words: list[str], setting: Setting | None) -> None:
    """Refuse a device that is unknown, or of the other field."""
    for word in words:
        if word not in DEVICE_KINDS:
            raise InputError(f"{word!r} is no device to add{suggestion(word, DEVICE_KINDS)}")
        needed = "valves" if word == "valve" else "switching"
        if not setting or getattr(setting.asked, needed) is None:
            raise InputError(f"--add {word} needs --{needed}")


def show_new_devices(
    out: Findings,
    setting: Setting,
    found: IsolatedSupply,
    words: list[str],
    scale: tuple[float, str],
    most: int,
) -> None:
    """Rank all places by single faults, and give the best a whole run each."""
    places, sizes = [], []
    for word in dict.fromkeys(words):
        own = found.device_savings(DEVICE_KINDS[word])
        for row, end in np.argwhere(own.unserved > 0).tolist():
            places.append((word, row, end))
            sizes.append((own.unserved[row, end], own.outages[row, end]))
    savings, outages = np.reshape(sizes, (-1, 2)).T
    order = np.array(greatest_first(savings), int)
    places, savings, outages = [places[i] for i in order], savings[order], outages[order]

    links, (factor, unit) = setting.elements.links, scale
    checked: list[float | None] = [None] * len(places)
    best = places[: max(min(most, _CHECKED_LINKS // max(len(links), 1)), 0)]
    for done, (word, row, end) in enumerate(best):
        with step_of("Checking the best places", done, len(best)), hearing(alone=True):
            checked[done] = found.unserved - found.adding(row, end, DEVICE_KINDS[word]).unserved
    own_links = [links[row] for _, row, _ in places]
    columns = [
        Column("device", "Add a", [word for word, _, _ in places], str),
        Column("link", None, [link.data.get("id") for link in own_links]),
        Column("name", "On", [setting.elements.name(link) for link in own_links], str),
        Column("node", "At", [links[row].key[end] for _, row, end in places], str),
        Column("saves", None, savings.tolist()),
        Column(
            f"saves_{unit.replace(' a ', '_per_')}" if unit else None,
            f"Saves, {unit}" if unit else "Saves",
            (factor * savings).tolist(),
        ),
        Column(None, "Of today's", (savings / (found.unserved or 1)).tolist(), percent),
        Column("saves_in_whole_run", None, checked),
        Column(None, "In a whole run" if best else None, [x and factor * x for x in checked]),
    ]
    if unit:
        columns.append(Column("saves_outages_per_year", "Outages saved", outages.tolist()))
    text = "by single faults; a whole run has overlapping ones too" if places else "none would help"
    text += "; in choosing the places, tanks are taken to be endless" * bool(setting.asked.tanks)
    text += "; what has failed for good stays shut as it is" * found.areas.is_blocked
    out.say("New devices", text)
    out.data["devices"] = rows_of(out.columns("devices", columns, most))
