"""Records that stand for several circuits side by side."""

from dataclasses import replace

from bddsig._formats.graph_reader.draft import MAX_LINKS, Draft, LinkRecord
from bddsig._support.spelling import name_key
from bddsig._support.text import as_number

__all__ = ["add_circuits", "read_circuits", "split_circuits"]

_MOST = 100


def add_circuits(
    draft: Draft, link: LinkRecord, count: float, column: str, rating: float
) -> list[LinkRecord]:
    """Add a link for each circuit that a format declares, or one for all. They share the rating."""
    draft.has_circuits = True
    links = [link] if draft.options.merge_repeated else _copies(draft, link, count, column)
    if len(links) > 1 and draft.options.merge_repeated is None:
        draft.source.warn(
            f"an element with {column} above 1 is read as that many links, which fail apart: "
            "make it one with merge_repeated=True (--merge-repeated), or confirm with "
            "merge_repeated=False (--no-merge-repeated)"
        )
    for each in links:
        draft.rate(each, rating / len(links))
    draft.links += links
    return links


def read_circuits(draft: Draft) -> None:
    """Count each link's circuits, by the column that the option `circuits` names."""
    if (wanted := draft.options.circuits) is None:
        return
    for name in set[str]().union(*(link.data for link in draft.links)) - draft.understood:
        if name_key(name) == name_key(wanted) and name not in draft.own_columns.split("|"):
            draft.understood.add(name)
            draft.read.append(f"{name}: the number of circuits")
            for link in (link for link in draft.links if name in link.data):
                count = as_number(link.data[name])
                if not isinstance(count, int | float) or count < 0 or count % 1:
                    raise draft.source_of(link).error(
                        f"{name} must be a whole number of circuits, not {count!r}", link.line
                    )
                link.circuits = int(count)
                if not count:
                    link.closed, link.cause = True, f"{name} 0"


def split_circuits(draft: Draft) -> None:
    """Make a link of each circuit that was counted."""
    if (name := draft.options.circuits) is None:
        return
    if all(link.circuits is None for link in draft.links):
        raise draft.source.error(f"no link has a column {name!r} with circuits yet to be counted")
    if sum(min(link.circuits or 1, _MOST) for link in draft.links) > MAX_LINKS:
        raise draft.source.limit(f"the links pass the limit of {MAX_LINKS:,}")
    draft.links = [one for k in draft.links for one in _copies(draft, k, k.circuits or 1, name)]


def _copies(draft: Draft, link: LinkRecord, count: float, column: str) -> list[LinkRecord]:
    if not count >= 2:
        return [link]
    if count > _MOST:
        raise draft.source_of(link).error(f"{column} is {count:g}, which is too many", link.line)
    name = link.data.get("id")
    ids = ({} if name is None else {"id": f"{name}/{i + 1}"} for i in range(int(count)))
    return [replace(link, data=link.data | own) for own in ids]
