"""The kinds of a POSCAR's sites: one for each species, as VASP has one potential for each."""

import itertools
import re
from collections import Counter

from aiida_wulfric.crystallography.crystal.species import ELEMENTS, leading_element
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.atom_types import named_element
from aiida_wulfric.formats.structures.kinds import given_kinds, kind_name
from aiida_wulfric.formats.structures.source import ELEMENTS_OPTION, Line, Source, listed

KINDS_MARK = "kinds:"  # in the title, since other programs accept only elements on the line of species


def site_kinds(labels: list[str], counts: list[int], title: str, source: Source) -> list[str]:
    """The kind of each site, from the labels of the species, if there are any, and their numbers of atoms."""
    groups = [group for group, count in enumerate(counts) for _ in range(count)]
    if source.elements:
        return given_kinds(source.elements, groups)
    names = _label_kinds(labels or _title_elements(title, counts, source), source.doubts)
    marked = title.partition(KINDS_MARK)[2].split()
    if list(map(leading_element, marked)) == list(map(leading_element, names)):
        names = marked
    else:
        names = _with_repeats_apart(names, source.doubts)
    return [names[group] for group in groups]


def _with_repeats_apart(names: list[str], doubts: list[str]) -> list[str]:
    """``H O Zn H`` has the kinds H1 and H2. But ``Zn O Zn O`` is only how ASE writes atoms that are not sorted."""
    if not (repeated := [name for name, count in Counter(names).items() if count > 1]):
        return names
    neighbours = list(itertools.pairwise(names))
    may_be_unsorted = all(one != other for one, other in neighbours)  # ASE would join two that are alike
    if may_be_unsorted and len(set(neighbours)) < len(neighbours):
        doubts.append(
            f"The species repeat in a pattern ({listed(names)}), as for atoms that are not sorted, so each element "
            f"is one kind, and needs one potential in an export. For a kind each, number them with {ELEMENTS_OPTION}."
        )
        return names

    taken = set(names)
    numbered = {
        name: itertools.filterfalse(taken.__contains__, map(f"{name}{{}}".format, itertools.count(1)))
        for name in repeated
    }
    kinds = [next(numbered[name]) if name in numbered else name for name in names]
    if may_be_unsorted:
        doubts.append(
            f"The species name {listed(repeated)} more than once, and each is a kind of its own, as in VASP: "
            f"{listed(kinds)}. If they are alike, give them one name with {ELEMENTS_OPTION}."
        )
    return kinds


def _label_kinds(labels: list[str], doubts: list[str]) -> list[str]:
    """``Fe1`` is a kind. ``Fe_pv/4a5f`` names a potential, and is Fe unless Fe has other labels too."""
    names = [kind_name(label.partition("/")[0]) for label in labels]
    if unknown := [name for name in dict.fromkeys(names) if not leading_element(name) and name != "D"]:
        raise WulfricError(f"These species are no elements: {listed(unknown)}. Pass {ELEMENTS_OPTION}.")
    for name in filter(leading_element, dict.fromkeys(names)):
        named_element(name, doubts)  # doubts the V of Vac
    spellings = Counter(map(leading_element, set(names)))
    return [
        element if (element := leading_element(name)) and "_" in name and spellings[element] == 1 else name
        for name in names
    ]


def trailing_labels(sites: list[Line], counts: list[int]) -> list[str]:
    """The elements that some programs write after each position, if each species has just one."""
    labels = []
    for start, stop in itertools.pairwise(itertools.accumulate(counts, initial=0)):
        # Seven words are a position, the flags of selective dynamics, and the element.
        words = (site.words[-1] if len(site.words) in (4, 7) else "" for site in sites[start:stop])
        names = {re.split(r"[\d_]", word)[0] for word in words}
        if len(names) != 1 or not names <= set(ELEMENTS):
            return []
        labels.append(names.pop())
    return labels


def _title_elements(title: str, counts: list[int], source: Source) -> list[str]:
    """The elements of a VASP 4 file, if its title is nothing but their list or their formula."""
    terms = re.findall(r"([A-Z][a-z]?)(\d{0,6})(?:_[a-z]+)?|(\S)", title[:1000])
    symbols = [symbol for symbol, _, _ in terms]
    if len(symbols) == len(counts) and set(symbols) <= set(ELEMENTS):
        amounts = [int(amount or 1) for _, amount, _ in terms]
        in_ratio = all(n * counts[0] == count * amounts[0] for n, count in zip(amounts, counts, strict=True))
        if in_ratio or not any(amount for _, amount, _ in terms):
            source.doubts.append(
                f"There is no line of element names, so those of the title are used: {listed(symbols)}. "
                f"If they are wrong, pass {ELEMENTS_OPTION}."
            )
            return symbols
    raise WulfricError(
        f"There are no element names for the {len(counts)} species, as in VASP 4. "
        f"Give them in order with {ELEMENTS_OPTION}."
    )
