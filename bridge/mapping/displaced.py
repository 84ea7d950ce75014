"""Warnings about tags that an overlay takes away from their fields. Such an overlay loads, but may not be meant."""

from collections.abc import Iterable, Iterator, Sequence

from bridge.fix.names import label
from bridge.mapping.loader import Draft, DroppedRow


def _echoing_files(drafts: Iterable[Draft], tag: int) -> list[str]:
    """The tables and parts whose rows give a client the tag from its own request."""
    sources = {"request", "order", f"request.{tag}", f"order.{tag}"}
    rows = (row for draft in drafts if draft.file.value.sent_by != "client" for row in draft.rows)
    return sorted({row.document.path.stem for row in rows if row.value.tag == tag and sources & set(row.value.source)})


def _warning(dropped: DroppedRow, is_request: bool, echoing: list[str]) -> str:
    tag, field = label(dropped.tag), dropped.field
    said = f"{tag} no longer reaches CME in {field}" if is_request else f"the client no longer gets {field} in {tag}"
    removal = f"`remove: [{dropped.tag}]`"
    if not echoing:
        return f"{said}; if that is meant, say {removal} in this file"
    return f"{said}, but reports still echo it; say {removal} in an overlay of {', '.join(echoing)}"


def displaced_tags(drafts: Sequence[Draft]) -> list[str]:
    """One warning for each place in an overlay, however many tables include the part that it extends."""
    return list(dict.fromkeys(warning for draft in drafts for warning in _warnings_of(draft, drafts)))


def _warnings_of(draft: Draft, drafts: Sequence[Draft]) -> Iterator[str]:
    is_request = draft.file.value.sent_by == "client"
    answering = [each for each in drafts if each.version == draft.version or not draft.file.value.fix]
    still_mapped = {row.value.tag for row in draft.rows} | {row.value.fallback for row in draft.rows}
    for dropped in draft.dropped:
        if dropped.tag not in still_mapped:
            echoing = _echoing_files(answering, dropped.tag) if is_request else []
            if echoing or not dropped.is_named:
                yield str(dropped.by.problem(_warning(dropped, is_request, echoing)))
