"""Links that may not mean what they seem to. Each kind is kept, with a warning and an option."""

from collections import Counter, deque

from networkx.utils import UnionFind

from bddsig._formats.graph_reader.draft import Draft, LinkRecord
from bddsig._support.errors import listing

__all__ = ["settle_doubts"]


def settle_doubts(draft: Draft) -> None:
    """Change the draft's links as the options ask, and warn where they are silent."""
    _closed(draft)
    _direction(draft)
    _repeated(draft, _drawn_twice(draft))
    _opposite(draft)


def _links(links: list[LinkRecord]) -> str:
    first = links[0]
    name = repr(first.data["id"]) if "id" in first.data else f"{first.tail!r} to {first.head!r}"
    return f"1 link ({name})" if len(links) == 1 else f"{len(links):,} links (first {name})"


def _warn(draft: Draft, message: str, link: LinkRecord) -> None:
    draft.source_of(link).warn(message, link.line)


def _idle(draft: Draft, option: str, reason: str) -> None:
    draft.source.warn(f"{option} (--{option.replace('_', '-')}) has no effect: {reason}")


def _drop(draft: Draft, links: list[LinkRecord]) -> None:
    dropped = set(map(id, links))
    draft.links = [link for link in draft.links if id(link) not in dropped]


def _closed(draft: Draft) -> None:
    off = draft.closed_nodes
    for link in draft.links if draft.options.keep_ties else ():
        link.closed &= not link.is_tie
    closed = [link for link in draft.links if link.closed or link.tail in off or link.head in off]
    if absent := [
        word for word in draft.options.out_of_service or () if word not in draft.words_met
    ]:
        _idle(draft, "out_of_service", f"nothing has the status {listing(absent)}")
    if draft.options.drop_closed:
        _drop(draft, closed)
        if ids := [link.data["id"] for link in closed if "id" in link.data]:
            draft.attributes["dropped"] = ids  # for tables that name them
        draft.nodes = {name: data for name, data in draft.nodes.items() if name not in off}
        if draft.has_states:
            nodes = f", and the nodes {listing(sorted(off))}" if off else ""
            count = _links(closed) if closed else "no link"
            draft.read.append(f"left out as out of service: {count}{nodes}")
        elif not absent:
            _idle(draft, "drop_closed", "no attribute such as status or in_service was found")
    elif (closed or off) and draft.options.drop_closed is None:
        cause = f", with {closed[0].cause}" if closed and closed[0].cause else ""
        what = f"{_links(closed)}{cause}" if closed else f"the nodes {listing(sorted(off))}"
        (draft.source_of(closed[0]) if closed else draft.source).warn(
            f"closed or out of service, yet kept as usable: {what}; leave such links out with "
            "drop_closed=True (--drop-closed)",
            closed[0].line if closed else None,
        )


def _direction(draft: Draft) -> None:
    direction = draft.options.direction
    for link in draft.links if direction else ():
        if direction in ("two-way", "one-way"):
            link.two_way = direction == "two-way"
        elif direction == "marked" and link.mark:
            link.two_way = link.mark == "both"
            if link.mark == "back":
                link.tail, link.head = link.head, link.tail
    if direction == "marked" and not (draft.has_directions or any(k.mark for k in draft.links)):
        _idle(draft, "direction", "no link has arrowheads, and none is a pump or a check valve")
    if direction is not None:
        return
    odd = [k for k in draft.links if k.mark and k.mark != ("both" if k.two_way else "forward")]
    if drawn := [link for link in odd if not link.is_valve]:
        _warn(
            draft,
            f"the arrowheads of {_links(drawn)} are missing or contradict the file, which is "
            f"read as it declares: {'undirected' if drawn[0].two_way else 'directed'}; follow "
            "the arrowheads with direction='marked' (--direction marked), or make all links "
            "two-way with direction='two-way' (--direction two-way)",
            drawn[0],
        )
    if valves := _may_run_back(draft, [link for link in odd if link.is_valve]):
        _warn(
            draft,
            f"pumps and valves that pass one way only are read as two-way: {_links(valves)}; make "
            "them one-way with direction='marked' (--direction marked), or confirm with "
            "direction='two-way' (--direction two-way)",
            valves[0],
        )


def _may_run_back(draft: Draft, valves: list[LinkRecord]) -> list[LinkRecord]:
    """Leave out the pumps that only draw from a reservoir: nothing behind them wants water."""
    if not valves:
        return []
    zones = UnionFind()
    for link in draft.links:
        if not link.is_valve:
            zones.union(link.tail, link.head)
    fed = {zones[name] for name, data in draft.nodes.items() if data.get("kind") == "reservoir"}
    demands = (
        (name, data.get("mean_demand", data.get("demand"))) for name, data in draft.nodes.items()
    )
    wanting = {zones[name] for name, demand in demands if demand}
    intakes = fed - wanting - {zones[link.head] for link in valves}
    return [k for k in valves if k.data.get("kind") != "pump" or zones[k.tail] not in intakes]


def _drawn_twice(draft: Draft) -> bool:
    """Merge or name the lines on a map that have the course of another. Return whether any do."""
    if draft.options.merge_repeated is False or not draft.layers:
        return False
    firsts: dict[tuple[object, ...], LinkRecord] = {}
    pairs = []
    ends = Counter(frozenset((link.tail, link.head)) for link in draft.links)
    for link in draft.links:
        if link.path and ends[pair := frozenset((link.tail, link.head))] > 1:
            path = min(link.path, link.path[::-1], key=tuple) if link.two_way else link.path
            first = firsts.setdefault((pair, path, link.two_way), link)
            if first is not link and _is_copy(draft, first, link):
                pairs.append((first, link))
    if draft.options.merge_repeated:
        _drop(draft, [link for _, link in pairs])
        draft.read += [f"left out as drawn twice: {_links([k for _, k in pairs])}"] if pairs else []
    elif pairs:
        _warn(
            draft,
            f"drawn twice, on the same course, and so counted as redundant: "
            f"{_links([k for _, k in pairs])}; keep one of each with merge_repeated=True "
            "(--merge-repeated), or confirm with merge_repeated=False (--no-merge-repeated)",
            pairs[0][1],
        )
    return bool(pairs)


def _is_copy(draft: Draft, first: LinkRecord, link: LinkRecord) -> bool:
    """Equal ids and opposite links have their own options, and a model draws twin pipes alike."""
    one, other = first.data.get("id"), link.data.get("id")
    if first.tail != link.tail and (one == other or draft.options.merge_opposite is not None):
        return False
    return one is None or other is None or (link.is_joined_by_place and one != other)


def _repeated(draft: Draft, has_copies: bool) -> None:
    if draft.options.merge_repeated is False:
        return
    names: set[str] = set()
    firsts: dict[tuple[str, ...], LinkRecord] = {}
    pairs: list[tuple[LinkRecord, LinkRecord]] = []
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
    twice = _parallel(draft) if draft.is_simple else []
    if draft.options.merge_repeated:
        _merge(draft, twice)
        if not (pairs or twice or repeats or has_copies or draft.has_circuits):
            _idle(draft, "merge_repeated", "no two links have the same id and ends")
    elif twice:
        _warn(
            draft,
            f"the file says that it is no multigraph, yet repeats {_links([k for _, k in twice])}, "
            "each kept as a link; merge them with merge_repeated=True (--merge-repeated)",
            twice[0][1],
        )
    if repeats and not twice:
        _warn(
            draft,
            f"an id is repeated by {_links(repeats)}, each kept as a link of its own; "
            + (
                "records with different ends cannot be merged"
                if draft.options.merge_repeated
                else "merge records with the same id and ends with merge_repeated=True "
                "(--merge-repeated)"
            ),
            repeats[0],
        )


def _parallel(draft: Draft) -> list[tuple[LinkRecord, LinkRecord]]:
    firsts: dict[tuple[str, str], LinkRecord] = {}
    pairs = ((firsts.setdefault((link.tail, link.head), link), link) for link in draft.links)
    return [(first, link) for first, link in pairs if first is not link]


def _opposite(draft: Draft) -> None:
    if draft.options.merge_opposite is False:
        return
    ends = {(link.tail, link.head) for link in draft.links}
    waiting: dict[tuple[str, str, bool], deque[LinkRecord]] = {}
    pairs = []
    for link in (k for k in draft.links if (k.head, k.tail) in ends and k.tail != k.head):
        if partners := waiting.get((link.head, link.tail, link.two_way)):
            pairs.append((partners.popleft(), link))
        else:
            waiting.setdefault((link.tail, link.head, link.two_way), deque()).append(link)
    if draft.options.merge_opposite:
        _merge(draft, pairs)
        if not pairs:
            _idle(draft, "merge_opposite", "no link is listed once in each direction")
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
        _warn(
            draft,
            f"listed once in each direction, and so counted as two components: {_links(suspects)}; "
            "make each pair one two-way link with merge_opposite=True (--merge-opposite)",
            suspects[0],
        )


def _merge(draft: Draft, pairs: list[tuple[LinkRecord, LinkRecord]]) -> None:
    """Fold the second record of each pair into the first."""
    clashes = []
    for first, second in pairs:
        first.two_way |= second.two_way or first.tail != second.tail
        for name, value in second.data.items():
            if first.data.setdefault(name, value) != value and name not in ("id", "key", "course"):
                clashes.append((name, second))
    _drop(draft, [second for _, second in pairs])
    if clashes:
        name, link = clashes[0]
        _warn(draft, f"merged records differ in {name!r}; the first one's value is kept", link)
