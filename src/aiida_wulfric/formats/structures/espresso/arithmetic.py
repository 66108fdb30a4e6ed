"""The arithmetic that pw.x allows in a position, such as ``1/3`` or ``1/2*3^(-1/2)``."""

import ast
import math
import operator
import re
from collections.abc import Callable

from aiida_wulfric.formats.structures.source import fortran_number

_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}


def arithmetic_value(word: str) -> float | None:
    """The value of a number or an expression, or ``None``. Python parses it, and nothing is executed."""
    if (number := fortran_number(word)) is not None or not re.fullmatch(r"[-+*/^().0-9deDE]{1,80}", word):
        return number
    try:
        return _value(ast.parse(word.lower().replace("d", "e").replace("^", "**"), mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError):
        return None


def _value(node: ast.expr) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return float(number)
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _value(operand)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(left), _value(right))
    raise ValueError("not arithmetic")
