"""Cytoscape's simple interaction format: a node, a relation, and the nodes that it leads to."""

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, typed

__all__ = ["read"]


def read(draft: Draft) -> None:
    """Fill in the draft."""
    text = draft.source.text
    delimiter = "\t" if "\t" in text else None  # with tabs, names may hold spaces
    for line, row in enumerate(text.split("\n"), 1):
        words = [word for cell in row.split(delimiter) if (word := cell.strip())]
        if len(words) == 2:
            raise draft.source.error("expected a node, a relation and one more node at least", line)
        for name in words[:1] + words[2:]:
            draft.nodes.setdefault(name, {})
        draft.links += [
            LinkRecord(words[0], head, typed([("relation", words[1])]), line) for head in words[2:]
        ]
