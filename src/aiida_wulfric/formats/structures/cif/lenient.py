"""CIF 2, and CIFs with the slips of hand-written files. A slip counts only in a part that is asked for."""

import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import Block

_MAX_TOKENS = 3_000_000  # bounds the time and the memory. 50,000 sites with all their columns take a third of it.

# No list holds an underscore, so one that is left open cannot swallow a tag.
_INNER_LIST = r"[\[{][^\[\]{}_]*+[\]}]"
_LIST = rf"[\[{{](?:[^\[\]{{}}_]++|{_INNER_LIST})*+[\]}}]\S*+"
_TEXT_FIELD = r"^;(?P<field>(?s:.)*?)(?:\n;|\Z)"
_OPEN_TEXT_FIELD = r"^;(?P<field>(?s:.)*?)(?:\n;|(?=\n *+(?:_|loop_|data_))|\Z)"  # ends at the next item at the latest
_OTHER_TOKENS = (
    r"(?P<comment>\#.*|(?:stop_|save_\S*+|global_)(?!\S))",  # STAR's other keywords hold nothing of a structure
    r"(?P<tag>_\S*+)",
    r"(?P<loop>loop_)(?!\S)",
    r"data_(?P<block>\S*+(?: ++[^\s_#]\S*+(?<!loop_))*+)",  # the name may have spaces
    r"(?P<triple>'''|\"\"\")(?P<text>(?s:.)*?)(?P=triple)",
    r"(?P<quote>['\"])(?P<quoted>.*?)(?:(?P=quote)(?!\S)|$)",  # a quote that is left open ends with its line
    rf"(?P<list>{_LIST})",
    r"(?P<bare>\S++(?:(?<=,) ++[^\s_#]\S*+| \(\d++\))*+)",  # with stray spaces, as in x, y, z and in 0.25 (3)
)
_ENDS_OF_LINES = r"(?P<newline>\n)"


@dataclass
class _Item:
    """A tag and its value, or a loop. The values are held line by line, as a loop's rows usually are."""

    is_loop: bool
    line: int
    tags: list[str] = field(default_factory=list)
    lines: list[list[str]] = field(default_factory=list)

    def add_value(self, value: str, starts_line: bool) -> None:
        """Take the next value."""
        if starts_line or not self.lines:
            self.lines.append([])
        self.lines[-1].append(value)

    def column(self, index: int, doubts: list[str]) -> list[str]:
        """The values of one of the tags."""
        width, lengths = len(self.tags), list(map(len, self.lines))
        if not self.is_loop:  # several words have lost their quotes
            return [" ".join(words) for words in self.lines[:1] if index == width - 1]
        nearly_rows = all(abs(length - width) <= 1 < length for length in lengths)
        if set(lengths) <= {width} or (sum(lengths) % width == 0 and not nearly_rows):
            return list(itertools.chain(*self.lines))[index::width]

        fault = f"the loop of {self.tags[0][:60]} has {sum(lengths)} values for its {width} tags"
        lacks_component = min(lengths) <= index and self.tags[index].lower().endswith(("_x", "_y", "_z", "xyz"))
        if lacks_component or not all(width / 2 < length < 2 * width for length in lengths):
            raise WulfricError(f"The CIF's syntax is broken at line {self.line}: {fault}.")
        doubts.append(f"At line {self.line}, {fault}. Each line is taken as a row, and read from the left.")
        return [words[index] if index < len(words) else "" for words in self.lines]

    @property
    def ends_in_a_stranger(self) -> bool:
        """Whether the last tag is of another category than the first, as after a loop that has no rows."""
        return len({tag.lower().split("_")[1] for tag in self.tags[:1] + self.tags[-1:]}) > 1


def lenient_blocks(text: str) -> list[Block]:
    """The data blocks. Tags before the first one make a block too, and words that belong to no tag are passed over."""
    blocks, item = [Block("unnamed", ())], _Item(False, 1)
    before = ("newline", "newline")  # the kinds of the last two tokens
    for kind, value, line in _tokens(text):
        if kind == "block":
            blocks.append(Block("_".join(value.split()), ()))
            item = _Item(False, line)
        elif kind == "loop":
            item = _Item(True, line)
        elif kind == "tag":
            if item.lines or not item.is_loop:
                item = _Item(False, line)
            blocks[-1].add(value, functools.partial(item.column, len(item.tags), blocks[-1].doubts))
            item.tags.append(value)
        elif kind != "newline":
            if before == ("newline", "tag") and item.ends_in_a_stranger:
                item.is_loop = False
            item.add_value("" if kind == "bare" and value in ("?", ".") else value, before[1] == "newline")
        before = before[1], kind
    return blocks


def _tokens(text: str) -> Iterator[tuple[str, str, int]]:
    """The kind, the text and the line of each token."""
    fields_are_closed = (text.count("\n;") + text.startswith(";")) % 2 == 0
    patterns = (_ENDS_OF_LINES, _TEXT_FIELD if fields_are_closed else _OPEN_TEXT_FIELD, *_OTHER_TOKENS)
    line = 1
    for count, token in enumerate(re.finditer("|".join(patterns), text, re.M | re.I)):
        if count > _MAX_TOKENS:
            raise WulfricError(f"The CIF has over {_MAX_TOKENS:,} values. Save the one structure in a file of its own.")
        if (kind := str(token.lastgroup)) != "comment":
            yield kind, token[kind], line
        line += token[0].count("\n")
