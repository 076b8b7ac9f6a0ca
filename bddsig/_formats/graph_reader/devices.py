"""Devices sit at one end of a link, so a link that has any remembers which end is which."""

from bddsig._formats.graph_reader.draft import Draft
from bddsig._structures.network.devices import FROM_NODE, device_keys, link_devices
from bddsig._structures.selection.elements import Element
from bddsig._support.errors import InputError

__all__ = ["note_devices"]


def note_devices(draft: Draft) -> None:
    """Mark the links with devices. In a study of switching, check them too."""
    keys = device_keys(link.data for link in draft.links)
    if not (names := [name for key, name in keys.items() if key != "device"]):
        return
    for link in draft.links:
        if any(name in link.data for name in names):
            if link.data.get(FROM_NODE) != link.head:  # else a register has the ends turned
                link.data[FROM_NODE] = link.tail
            try:
                if draft.options.keep_ties:
                    link_devices(Element(0, "link", (link.tail,), None, link.data), keys)
            except InputError as error:
                raise draft.source_of(link).error(str(error), link.line) from None
