"""Links that may not mean what they seem to. Each kind is kept, with a warning and a switch."""

from collections import deque

from bddsig._formats.graphs.draft import Draft, Link
from bddsig._formats.values import read_flag

__all__ = ["apply_switches"]


def apply_switches(draft: Draft) -> None:
    """Change the draft's links as the options ask, and warn where they are silent."""
    _closed(draft)
    _direction(draft)
    _repeated(draft)
    _opposite(draft)


def _links(links: list[Link]) -> str:
    first = links[0]
    name = repr(first.data["id"]) if "id" in first.data else f"{first.tail!r} to {first.head!r}"
    return f"1 link ({name})" if len(links) == 1 else f"{len(links):,} links (first {name})"


def _drop(draft: Draft, links: list[Link]) -> None:
    dropped = set(map(id, links))
    draft.links = [link for link in draft.links if id(link) not in dropped]


def _closed(draft: Draft) -> None:
    off = draft.closed_nodes
    closed = [link for link in draft.links if link.closed or link.tail in off or link.head in off]
    if draft.options.drop_closed:
        _drop(draft, closed)
        draft.nodes = {name: data for name, data in draft.nodes.items() if name not in off}
    elif closed and draft.options.drop_closed is None:
        draft.source.warn(
            f"closed or out of service, yet kept as usable: {_links(closed)}; leave such links "
            "out with drop_closed=True (--drop-closed)",
            closed[0].line,
        )


def _direction(draft: Draft) -> None:
    direction = draft.options.direction
    for link in draft.links:
        if "two_way" in link.data:
            text = link.data.pop("two_way")
            if (flag := read_flag(text)) is None:
                raise draft.source.error(f"two_way must be true or false, not {text!r}", link.line)
            if flag:
                link.two_way, link.mark = True, None
        if direction in ("two-way", "one-way"):
            link.two_way = direction == "two-way"
        elif direction == "marked" and link.mark:
            link.two_way = link.mark == "both"
            if link.mark == "back":
                link.tail, link.head = link.head, link.tail
    if direction is None and draft.marks_are_arrows:
        odd = [k for k in draft.links if k.mark and k.mark != ("both" if k.two_way else "forward")]
        if odd:
            draft.source.warn(
                f"the arrowheads of {_links(odd)} are missing or contradict the file, which is "
                f"read as it declares: {'undirected' if odd[0].two_way else 'directed'}; follow "
                "the arrowheads with direction='marked' (--direction marked), or make all links "
                "two-way with direction='two-way' (--direction two-way)",
                odd[0].line,
            )


def _repeated(draft: Draft) -> None:
    if draft.options.merge_repeated is False:
        return
    names: set[str] = set()
    firsts: dict[tuple[str, ...], Link] = {}
    pairs: list[tuple[Link, Link]] = []
    repeats = []
    for link in draft.links:
        if (name := link.data.get("id")) is None:
            continue
        first = firsts.setdefault((name, *sorted((link.tail, link.head))), link)
        if draft.options.merge_repeated and first is not link:
            pairs.append((first, link))
        elif name in names and not (draft.options.merge_opposite and first.tail != link.tail):
            repeats.append(link)
        names.add(name)
    _merge(draft, pairs)
    if repeats:
        draft.source.warn(
            f"an id is repeated by {_links(repeats)}, each kept as a link of its own; "
            + (
                "records with different ends cannot be merged"
                if draft.options.merge_repeated
                else "merge records with the same id and ends with merge_repeated=True "
                "(--merge-repeated)"
            ),
            repeats[0].line,
        )


def _opposite(draft: Draft) -> None:
    if draft.options.merge_opposite is False:
        return
    ends = {(link.tail, link.head) for link in draft.links}
    waiting: dict[tuple[str, str, bool], deque[Link]] = {}
    pairs = []
    for link in (k for k in draft.links if (k.head, k.tail) in ends and k.tail != k.head):
        if partners := waiting.get((link.head, link.tail, link.two_way)):
            pairs.append((partners.popleft(), link))
        else:
            waiting.setdefault((link.tail, link.head, link.two_way), deque()).append(link)
    if draft.options.merge_opposite:
        _merge(draft, pairs)
        return
    # A few opposite arcs are ordinary, and so are a few parallel links with ids of their own.
    share = 2 * len(pairs) / max(len(draft.links), 1)
    suspects = [
        second
        for first, second in pairs
        if share >= 0.9
        or (first.two_way and (share >= 0.5 or first.data.get("id") == second.data.get("id")))
    ]
    if suspects:
        draft.source.warn(
            f"listed once in each direction, and so counted as two components: {_links(suspects)}; "
            "make each pair one two-way link with merge_opposite=True (--merge-opposite)",
            suspects[0].line,
        )


def _merge(draft: Draft, pairs: list[tuple[Link, Link]]) -> None:
    """Fold the second record of each pair into the first."""
    clashes = []
    for first, second in pairs:
        first.two_way |= second.two_way or first.tail != second.tail
        for name, value in second.data.items():
            if first.data.setdefault(name, value) != value and name not in ("id", "key"):
                clashes.append((name, second.line))
    _drop(draft, [second for _, second in pairs])
    if clashes:
        name, line = clashes[0]
        draft.source.warn(f"merged records differ in {name!r}; the first one's value is kept", line)
