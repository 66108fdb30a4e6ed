"""Gives a calcfunction the package's options, and keeps the cache from outliving the code."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from aiida import orm

from aiida_wulfric.analysis.record import versions
from aiida_wulfric.nodes.results import outputs_of
from aiida_wulfric.nodes.values import add_option_ports

Function = TypeVar("Function")


def taking(ports: Iterable[str]) -> Callable[[Function], Function]:
    """Declare a calcfunction's ``**options`` as inputs of their own, which AiiDA then checks and serializes."""

    def declared(function: Any) -> Any:
        add_option_ports(function.spec(), ports)
        function.spec().inputs.dynamic = False
        function.is_valid_cache = _is_current
        return function

    return declared


def _is_current(node: orm.CalcFunctionNode) -> bool:
    """AiiDA's hash knows this package's version but not moyopy's, so a hit must have recorded both as they are."""
    parameters = outputs_of(node).get("parameters")
    return parameters is not None and parameters.get("versions") == versions()
