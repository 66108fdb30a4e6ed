"""XML, of which only the parts that are needed are parsed.

That is quick, and works on the file of a run that was killed. A part has no document type, so no entity can expand.
"""

import re
from typing import TYPE_CHECKING

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.source import fortran_number, quoted
from aiida_wulfric.limits import MAX_SITES

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_MAX_TAGS = 10 * MAX_SITES  # in one part: VASP has six for a site


def check_no_entities(text: str) -> None:
    """Refuse a file that defines entities, which no code writes."""
    if "<!ENTITY" in text:
        raise WulfricError("The XML file defines entities, which are not expanded. Use the file that the code wrote.")


def part(text: str, tag: str, start: int = 0) -> "Element | None":
    """The first whole element with this tag from a place on."""
    from xml.etree import ElementTree

    opening = re.compile(rf"<{tag}[\s>]").search(text, start)
    if not opening or (end := text.find(f"</{tag}>", opening.start())) < 0:
        return None
    if text.count("<", opening.start(), end) > _MAX_TAGS:
        raise WulfricError(f"<{tag}> has over {_MAX_TAGS:,} tags.")
    try:
        return ElementTree.fromstring(f"{text[opening.start() : end]}</{tag}>")
    except (ElementTree.ParseError, ValueError) as error:
        raise WulfricError(f"The XML in <{tag}> is damaged: {quoted(error)}.") from None


def numbers(text: str | None, meaning: str, count: int | None = None) -> list[float]:
    """The numbers in an element's text, of which there must be ``count`` if that is given."""
    words = (text or "").split(maxsplit=3 * MAX_SITES)
    values = [value for word in words if (value := fortran_number(word)) is not None]
    if len(values) < len(words) or count not in (None, len(values)):
        raise WulfricError(f"The {meaning} should be {count or 'some'} numbers, but reads {quoted(text or '')}.")
    return values
