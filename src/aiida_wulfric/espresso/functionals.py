"""The exchange-correlation functional of a run: that of ``input_dft``, or else that of its pseudopotentials."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.pseudos import stated_functional

# pw.x's terms: local exchange and correlation, then their gradient corrections.
_TERMS = {
    "LDA": ("SLA PZ", "PZ"),
    "LDA (Perdew-Wang)": ("SLA PW", "PW"),
    "PBE": ("SLA PW PBX PBC", "SLA PW PBE PBE"),
    "PBEsol": ("SLA PW PSX PSC",),
    "PW91": ("SLA PW GGX GGC",),
    "revPBE": ("SLA PW REVX PBC", "SLA PW RPB PBC"),
    "BLYP": ("SLA LYP B88 BLYP",),
    "BP": ("SLA PZ B88 P86",),
    "WC": ("SLA PW WCX PBC",),
    "TPSS": ("SLA PW TPSS TPSS",),
    "SCAN": (),
}
_NAMES = {spelling: name for name, spellings in _TERMS.items() for spelling in (name.upper(), *spellings)}
_NO_TERM = ("NOGX", "NOGC", "NONE")

# What pw.x knows, hybrids aside: whole functionals, and terms, of which a list needs one of local exchange.
_SHORT_NAMES = """PZ LDA PW VWN-RPA PBE PBESOL REVPBE RPBE PW91 B88 BP BLYP OLYP PBC WC HCTH SOGGA EV93 OPTBK88 OPTB86B
    PW86PBE B86BPBE PBEQ2D Q2D TPSS M06L TB09 SCAN RSCAN R2SCAN RVV10 RVV10-SCAN BEEF BEEF-VDW BEEF_LXC
    VDW-DF VDW-DF-C09 VDW-DF-C6 VDW-DF-CX VDW-DF-OB86 VDW-DF-OBK8 VDW-DF2 VDW-DF2-B86R VDW-DF2-C09
    VDW-DF3-MC VDW-DF3-OPT1 VDW-DF3-OPT2""".split()  # noqa: SIM905
_LOCAL_EXCHANGE = {"NOX", "SLA", "SL1", "RXC", "KZK"}
_OTHER_TERMS = """NOC PZ VWN LYP PW WIG HL OBZ OBW GL NOGX B88 GGX PBX REVX RPB HCTH OPTX PSX WCX RW86 PBE C09X SOX Q2DX
    PW86 B86B OBK8 OB86 EVX B86R CX13 BEEX HHNX W31X W32X NOGC P86 GGC BLYP PBC PSC Q2DC BEEC NONE TPSS M06L TB09 SCAN
    VDW1 VDW2 W31C W32C WC6 VV10""".split()  # noqa: SIM905

_HYBRID_WORD = re.compile(
    r"HF|HSE\w*|PBE0\w*|PBESOL0|\w*SCAN0|TPSSH|B3LYP|X3LYP|BHA\w*HLYP|GAU\w*|B86BPBEX|"  # whole functionals
    r"AH\w*|0|CX0P?|BR0|C090|R860|PB0X|B3LP|X3LP|B86X|B88X|SCA0"  # terms, and the endings of vdW-DF's hybrids
)
_BY_NUMBERS = re.compile(r"XC(-\d{3}[IL]){6}")  # a number for each term: pw.x's own (I), or Libxc's (L)
_OWN_HYBRIDS = {  # by the place of the term: local, gradient and meta-GGA exchange
    0: {5, 6, 7, 9},
    2: {8, 9, 12, 20, 28, 29, 31, 32, 33, 34, 35, 38, 40, 41, 42, 47},
    4: {6},
}
_LIBXC_HYBRIDS = {264, *range(401, 493)}


def check_not_hybrid(system: Mapping[str, Any]) -> None:
    """Refuse a ``SYSTEM`` that asks for exact exchange."""
    if _is_hybrid(system.get("input_dft", "")):
        raise _hybrid(f"input_dft = {system['input_dft']}")
    if system.get("exx_fraction"):
        raise _hybrid(f"exx_fraction = {system['exx_fraction']:g}")


def check_known_functional(system: Mapping[str, Any]) -> None:
    """pw.x picks the terms that it knows out of any ``input_dft``, so that PBE-D3 would lack the local ones."""
    name = system.get("input_dft", "PZ").strip().upper()
    words = set(_words(name))
    is_list = bool(words & _LOCAL_EXCHANGE) and words <= {*_LOCAL_EXCHANGE, *_OTHER_TERMS}
    if name in _SHORT_NAMES or is_list or _BY_NUMBERS.fullmatch(name):
        return
    close = difflib.get_close_matches(name, _SHORT_NAMES, 1)
    remedy = f"Did you mean {close[0]}?" if close else "If yours knows it, write +input_dft."
    if words & {"D2", "D3", "D3BJ", "U"}:
        remedy = "A dispersion correction goes into vdw_corr, and a U into the Hubbard terms."
    raise WulfricError(f"input_dft = {system['input_dft']} is no functional that pw.x knows. {remedy}")


def checked_functionals(pseudos: Iterable[Any], system: Mapping[str, Any]) -> list[str]:
    """Refuse pseudopotentials of different functionals, or of a hybrid. With ``input_dft`` that is only a note."""
    stated = {pseudo.element: stated_functional(pseudo) for pseudo in pseudos}
    elements: dict[str, str] = {}  # the first of each functional; one that is not known here is left to pw.x
    for element, functional in sorted(stated.items()):
        if "input_dft" not in system and _is_hybrid(functional):
            raise _hybrid(f"{functional}, that of the pseudopotential of {element},")
        if name := usual_name(functional):
            elements.setdefault(name, element)
    if len(elements) < 2:
        return []
    mixed = "The pseudopotentials are of different functionals: " + ", ".join(
        f"{name} for {element}" for name, element in elements.items()
    )
    if "input_dft" not in system:
        raise WulfricError(f"{mixed}. Use files of one functional.")
    return [f"{mixed}. input_dft imposes {system['input_dft']} on all of them."]


def usual_name(functional: str) -> str | None:
    """Such as ``PBE`` for ``SLA PW PBX PBC``, if it is one that is known here."""
    return _NAMES.get(" ".join(word for word in _words(functional) if word not in _NO_TERM))


def _is_hybrid(functional: str) -> bool:
    if not _BY_NUMBERS.fullmatch(functional.upper()):
        return any(map(_HYBRID_WORD.fullmatch, _words(functional)))
    return any(
        int(term[:3]) in (_LIBXC_HYBRIDS if term.endswith("L") else _OWN_HYBRIDS.get(place, ()))
        for place, term in enumerate(_words(functional)[1:])
    )


def _words(functional: str) -> list[str]:
    return re.findall(r"[A-Z0-9]+", functional.upper())


def _hybrid(setting: str) -> WulfricError:
    return WulfricError(
        f"{setting} makes a hybrid functional, which pw.x cannot run in a bands step. "
        "Use a semilocal one, with Hubbard terms if need be."
    )
