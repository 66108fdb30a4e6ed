"""The points and paths of Hinuma, Pizzi, Kumagai, Oba and Tanaka, Comput. Mater. Sci. 128, 140 (2017)."""

from math import cos, sin, sqrt

from aiida_wulfric.crystallography.conventions.variant import Points, Variant
from aiida_wulfric.crystallography.crystal.geometry import Parameters, reciprocal_cosines


def cp() -> Points:
    """Table 69."""
    return {
        "GAMMA": (0, 0, 0),
        "R": (1 / 2, 1 / 2, 1 / 2),
        "M": (1 / 2, 1 / 2, 0),
        "X": (0, 1 / 2, 0),
        "X_1": (1 / 2, 0, 0),
    }


def cf() -> Points:
    """Table 70."""
    return {
        "GAMMA": (0, 0, 0),
        "X": (1 / 2, 0, 1 / 2),
        "L": (1 / 2, 1 / 2, 1 / 2),
        "W": (1 / 2, 1 / 4, 3 / 4),
        "W_2": (3 / 4, 1 / 4, 1 / 2),
        "K": (3 / 8, 3 / 8, 3 / 4),
        "U": (5 / 8, 1 / 4, 5 / 8),
    }


def ci() -> Points:
    """Table 71."""
    return {
        "GAMMA": (0, 0, 0),
        "H": (1 / 2, -1 / 2, 1 / 2),
        "P": (1 / 4, 1 / 4, 1 / 4),
        "N": (0, 0, 1 / 2),
    }


def tp() -> Points:
    """Table 72."""
    return {
        "GAMMA": (0, 0, 0),
        "Z": (0, 0, 1 / 2),
        "M": (1 / 2, 1 / 2, 0),
        "A": (1 / 2, 1 / 2, 1 / 2),
        "R": (0, 1 / 2, 1 / 2),
        "X": (0, 1 / 2, 0),
    }


def ti1(a: float, c: float) -> Points:
    """Table 73."""
    eta = (1 + c**2 / a**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "M": (-1 / 2, 1 / 2, 1 / 2),
        "X": (0, 0, 1 / 2),
        "P": (1 / 4, 1 / 4, 1 / 4),
        "Z": (eta, eta, -eta),
        "Z_0": (-eta, 1 - eta, eta),
        "N": (0, 1 / 2, 0),
    }


def ti2(a: float, c: float) -> Points:
    """Table 74."""
    eta = (1 + a**2 / c**2) / 4
    zeta = a**2 / (2 * c**2)
    return {
        "GAMMA": (0, 0, 0),
        "M": (1 / 2, 1 / 2, -1 / 2),
        "X": (0, 0, 1 / 2),
        "P": (1 / 4, 1 / 4, 1 / 4),
        "N": (0, 1 / 2, 0),
        "S_0": (-eta, eta, eta),
        "S": (eta, 1 - eta, -eta),
        "R": (-zeta, zeta, 1 / 2),
        "G": (1 / 2, 1 / 2, -zeta),
    }


def op() -> Points:
    """Table 75."""
    return {
        "GAMMA": (0, 0, 0),
        "X": (1 / 2, 0, 0),
        "Z": (0, 0, 1 / 2),
        "U": (1 / 2, 0, 1 / 2),
        "Y": (0, 1 / 2, 0),
        "S": (1 / 2, 1 / 2, 0),
        "T": (0, 1 / 2, 1 / 2),
        "R": (1 / 2, 1 / 2, 1 / 2),
    }


def of1(a: float, b: float, c: float) -> Points:
    """Table 76."""
    zeta = (1 + a**2 / b**2 - a**2 / c**2) / 4
    eta = (1 + a**2 / b**2 + a**2 / c**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "T": (1, 1 / 2, 1 / 2),
        "Z": (1 / 2, 1 / 2, 0),
        "Y": (1 / 2, 0, 1 / 2),
        "SIGMA_0": (0, eta, eta),
        "U_0": (1, 1 - eta, 1 - eta),
        "A_0": (1 / 2, 1 / 2 + zeta, zeta),
        "C_0": (1 / 2, 1 / 2 - zeta, 1 - zeta),
        "L": (1 / 2, 1 / 2, 1 / 2),
    }


def of2(a: float, b: float, c: float) -> Points:
    """Table 77."""
    zeta = (1 + c**2 / a**2 - c**2 / b**2) / 4
    eta = (1 + c**2 / a**2 + c**2 / b**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "T": (0, 1 / 2, 1 / 2),
        "Z": (1 / 2, 1 / 2, 1),
        "Y": (1 / 2, 0, 1 / 2),
        "LAMBDA_0": (eta, eta, 0),
        "Q_0": (1 - eta, 1 - eta, 1),
        "G_0": (1 / 2 - zeta, 1 - zeta, 1 / 2),
        "H_0": (1 / 2 + zeta, zeta, 1 / 2),
        "L": (1 / 2, 1 / 2, 1 / 2),
    }


def of3(a: float, b: float, c: float) -> Points:
    """Table 78."""
    eta = (1 + a**2 / b**2 - a**2 / c**2) / 4
    delta = (1 + b**2 / a**2 - b**2 / c**2) / 4
    phi = (1 + c**2 / b**2 - c**2 / a**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "T": (0, 1 / 2, 1 / 2),
        "Z": (1 / 2, 1 / 2, 0),
        "Y": (1 / 2, 0, 1 / 2),
        "A_0": (1 / 2, 1 / 2 + eta, eta),
        "C_0": (1 / 2, 1 / 2 - eta, 1 - eta),
        "B_0": (1 / 2 + delta, 1 / 2, delta),
        "D_0": (1 / 2 - delta, 1 / 2, 1 - delta),
        "G_0": (phi, 1 / 2 + phi, 1 / 2),
        "H_0": (1 - phi, 1 / 2 - phi, 1 / 2),
        "L": (1 / 2, 1 / 2, 1 / 2),
    }


def oi1(a: float, b: float, c: float) -> Points:
    """Table 79."""
    zeta = (1 + a**2 / c**2) / 4
    eta = (1 + b**2 / c**2) / 4
    delta = (b**2 - a**2) / (4 * c**2)
    mu = (a**2 + b**2) / (4 * c**2)
    return {
        "GAMMA": (0, 0, 0),
        "X": (1 / 2, 1 / 2, -1 / 2),
        "S": (1 / 2, 0, 0),
        "R": (0, 1 / 2, 0),
        "T": (0, 0, 1 / 2),
        "W": (1 / 4, 1 / 4, 1 / 4),
        "SIGMA_0": (-zeta, zeta, zeta),
        "F_2": (zeta, 1 - zeta, -zeta),
        "Y_0": (eta, -eta, eta),
        "U_0": (1 - eta, eta, -eta),
        "L_0": (-mu, mu, 1 / 2 - delta),
        "M_0": (mu, -mu, 1 / 2 + delta),
        "J_0": (1 / 2 - delta, 1 / 2 + delta, -mu),
    }


def oi2(a: float, b: float, c: float) -> Points:
    """Table 80."""
    zeta = (1 + b**2 / a**2) / 4
    eta = (1 + c**2 / a**2) / 4
    delta = (c**2 - b**2) / (4 * a**2)
    mu = (b**2 + c**2) / (4 * a**2)
    return {
        "GAMMA": (0, 0, 0),
        "X": (-1 / 2, 1 / 2, 1 / 2),
        "S": (1 / 2, 0, 0),
        "R": (0, 1 / 2, 0),
        "T": (0, 0, 1 / 2),
        "W": (1 / 4, 1 / 4, 1 / 4),
        "Y_0": (zeta, -zeta, zeta),
        "U_2": (-zeta, zeta, 1 - zeta),
        "LAMBDA_0": (eta, eta, -eta),
        "G_2": (-eta, 1 - eta, eta),
        "K": (1 / 2 - delta, -mu, mu),
        "K_2": (1 / 2 + delta, mu, -mu),
        "K_4": (-mu, 1 / 2 - delta, 1 / 2 + delta),
    }


def oi3(a: float, b: float, c: float) -> Points:
    """Table 81."""
    zeta = (1 + c**2 / b**2) / 4
    eta = (1 + a**2 / b**2) / 4
    delta = (a**2 - c**2) / (4 * b**2)
    mu = (c**2 + a**2) / (4 * b**2)
    return {
        "GAMMA": (0, 0, 0),
        "X": (1 / 2, -1 / 2, 1 / 2),
        "S": (1 / 2, 0, 0),
        "R": (0, 1 / 2, 0),
        "T": (0, 0, 1 / 2),
        "W": (1 / 4, 1 / 4, 1 / 4),
        "SIGMA_0": (-eta, eta, eta),
        "F_0": (eta, -eta, 1 - eta),
        "LAMBDA_0": (zeta, zeta, -zeta),
        "G_0": (1 - zeta, -zeta, zeta),
        "V_0": (mu, 1 / 2 - delta, -mu),
        "H_0": (-mu, 1 / 2 + delta, mu),
        "H_2": (1 / 2 + delta, -mu, 1 / 2 - delta),
    }


def oc1(a: float, b: float) -> Points:
    """Table 82. For oA1, read b and c for a and b."""
    zeta = (1 + a**2 / b**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "Y": (-1 / 2, 1 / 2, 0),
        "T": (-1 / 2, 1 / 2, 1 / 2),
        "Z": (0, 0, 1 / 2),
        "S": (0, 1 / 2, 0),
        "R": (0, 1 / 2, 1 / 2),
        "SIGMA_0": (zeta, zeta, 0),
        "C_0": (-zeta, 1 - zeta, 0),
        "A_0": (zeta, zeta, 1 / 2),
        "E_0": (-zeta, 1 - zeta, 1 / 2),
    }


def oc2(a: float, b: float) -> Points:
    """Table 83. For oA2, read b and c for a and b."""
    zeta = (1 + b**2 / a**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "Y": (1 / 2, 1 / 2, 0),
        "T": (1 / 2, 1 / 2, 1 / 2),
        "T_2": (1 / 2, 1 / 2, -1 / 2),
        "Z": (0, 0, 1 / 2),
        "Z_2": (0, 0, -1 / 2),
        "S": (0, 1 / 2, 0),
        "R": (0, 1 / 2, 1 / 2),
        "R_2": (0, 1 / 2, -1 / 2),
        "DELTA_0": (-zeta, zeta, 0),
        "F_0": (zeta, 1 - zeta, 0),
        "B_0": (-zeta, zeta, 1 / 2),
        "B_2": (-zeta, zeta, -1 / 2),
        "G_0": (zeta, 1 - zeta, 1 / 2),
        "G_2": (zeta, 1 - zeta, -1 / 2),
    }


def hp() -> Points:
    """Table 84."""
    return {
        "GAMMA": (0, 0, 0),
        "A": (0, 0, 1 / 2),
        "K": (1 / 3, 1 / 3, 0),
        "H": (1 / 3, 1 / 3, 1 / 2),
        "H_2": (1 / 3, 1 / 3, -1 / 2),
        "M": (1 / 2, 0, 0),
        "L": (1 / 2, 0, 1 / 2),
    }


def hr1(a: float, c: float) -> Points:
    """Table 85."""
    delta = a**2 / (4 * c**2)
    eta = 5 / 6 - 2 * delta
    nu = 1 / 3 + delta
    return {
        "GAMMA": (0, 0, 0),
        "T": (1 / 2, 1 / 2, 1 / 2),
        "L": (1 / 2, 0, 0),
        "L_2": (0, -1 / 2, 0),
        "L_4": (0, 0, -1 / 2),
        "F": (1 / 2, 0, 1 / 2),
        "F_2": (1 / 2, 1 / 2, 0),
        "S_0": (nu, -nu, 0),
        "S_2": (1 - nu, 0, nu),
        "S_4": (nu, 0, -nu),
        "S_6": (1 - nu, nu, 0),
        "H_0": (1 / 2, eta - 1, 1 - eta),
        "H_2": (eta, 1 - eta, 1 / 2),
        "H_4": (eta, 1 / 2, 1 - eta),
        "H_6": (1 / 2, 1 - eta, eta - 1),
        "M_0": (nu, eta - 1, nu),
        "M_2": (1 - nu, 1 - eta, 1 - nu),
        "M_4": (eta, nu, nu),
        "M_6": (1 - nu, 1 - nu, 1 - eta),
        "M_8": (nu, nu, eta - 1),
    }


def hr2(a: float, c: float) -> Points:
    """Table 86."""
    zeta = 1 / 6 - c**2 / (9 * a**2)
    eta = 1 / 2 - 2 * zeta
    nu = 1 / 2 + zeta
    return {
        "GAMMA": (0, 0, 0),
        "T": (1 / 2, -1 / 2, 1 / 2),
        "P_0": (eta, eta - 1, eta),
        "P_2": (eta, eta, eta),
        "R_0": (1 - eta, -eta, -eta),
        "M": (1 - nu, -nu, 1 - nu),
        "M_2": (nu, nu - 1, nu - 1),
        "L": (1 / 2, 0, 0),
        "F": (1 / 2, -1 / 2, 0),
    }


def mp(a: float, c: float, beta: float) -> Points:
    """Table 87."""
    eta = (1 + a * cos(beta) / c) / (2 * sin(beta) ** 2)
    nu = 1 / 2 + eta * c * cos(beta) / a
    return {
        "GAMMA": (0, 0, 0),
        "Z": (0, 1 / 2, 0),
        "B": (0, 0, 1 / 2),
        "B_2": (0, 0, -1 / 2),
        "Y": (1 / 2, 0, 0),
        "Y_2": (-1 / 2, 0, 0),
        "C": (1 / 2, 1 / 2, 0),
        "C_2": (-1 / 2, 1 / 2, 0),
        "D": (0, 1 / 2, 1 / 2),
        "D_2": (0, 1 / 2, -1 / 2),
        "A": (-1 / 2, 0, 1 / 2),
        "E": (-1 / 2, 1 / 2, 1 / 2),
        "H": (-eta, 0, 1 - nu),
        "H_2": (eta - 1, 0, nu),
        "H_4": (-eta, 0, -nu),
        "M": (-eta, 1 / 2, 1 - nu),
        "M_2": (eta - 1, 1 / 2, nu),
        "M_4": (-eta, 1 / 2, -nu),
    }


def mc1(a: float, b: float, c: float, beta: float) -> Points:
    """Table 88."""
    zeta = (2 + a * cos(beta) / c) / (4 * sin(beta) ** 2)
    eta = 1 / 2 - 2 * zeta * c * cos(beta) / a
    psi = 3 / 4 - b**2 / (4 * a**2 * sin(beta) ** 2)
    phi = psi - (3 / 4 - psi) * a * cos(beta) / c
    return {
        "GAMMA": (0, 0, 0),
        "Y_2": (-1 / 2, 1 / 2, 0),
        "Y_4": (1 / 2, -1 / 2, 0),
        "A": (0, 0, 1 / 2),
        "M_2": (-1 / 2, 1 / 2, 1 / 2),
        "V": (1 / 2, 0, 0),
        "V_2": (0, 1 / 2, 0),
        "L_2": (0, 1 / 2, 1 / 2),
        "C": (1 - psi, 1 - psi, 0),
        "C_2": (psi - 1, psi, 0),
        "C_4": (psi, psi - 1, 0),
        "D": (phi - 1, phi, 1 / 2),
        "D_2": (1 - phi, 1 - phi, 1 / 2),
        "E": (zeta - 1, 1 - zeta, 1 - eta),
        "E_2": (-zeta, zeta, eta),
        "E_4": (zeta, -zeta, 1 - eta),
    }


def mc2(a: float, b: float, c: float, beta: float) -> Points:
    """Table 89."""
    zeta = (a**2 / b**2 + (1 + a * cos(beta) / c) / sin(beta) ** 2) / 4
    mu = (1 + a**2 / b**2) / 4
    delta = -a * c * cos(beta) / (2 * b**2)
    xi = 1 / 2 - 2 * zeta * c * cos(beta) / a
    phi = 1 + zeta - 2 * mu
    psi = xi - 2 * delta
    return {
        "GAMMA": (0, 0, 0),
        "Y": (1 / 2, 1 / 2, 0),
        "A": (0, 0, 1 / 2),
        "M": (1 / 2, 1 / 2, 1 / 2),
        "V_2": (0, 1 / 2, 0),
        "L_2": (0, 1 / 2, 1 / 2),
        "F": (phi - 1, 1 - phi, 1 - psi),
        "F_2": (1 - phi, phi, psi),
        "F_4": (phi, 1 - phi, 1 - psi),
        "H": (-zeta, zeta, xi),
        "H_2": (zeta, 1 - zeta, 1 - xi),
        "H_4": (zeta, -zeta, 1 - xi),
        "G": (-mu, mu, delta),
        "G_2": (mu, 1 - mu, -delta),
        "G_4": (mu, -mu, -delta),
        "G_6": (1 - mu, mu, delta),
    }


def mc3(a: float, b: float, c: float, beta: float) -> Points:
    """Table 90."""
    zeta = (a**2 / b**2 + (1 + a * cos(beta) / c) / sin(beta) ** 2) / 4
    rho = 1 - zeta * b**2 / a**2
    eta = 1 / 2 - 2 * zeta * c * cos(beta) / a
    mu = eta / 2 + a**2 / (4 * b**2) + a * c * cos(beta) / (2 * b**2)
    nu = 2 * mu - zeta
    omega = (1 - 4 * nu + a**2 * sin(beta) ** 2 / b**2) * c / (2 * a * cos(beta))
    delta = omega / 2 - 1 / 4 - zeta * c * cos(beta) / a
    return {
        "GAMMA": (0, 0, 0),
        "Y": (1 / 2, 1 / 2, 0),
        "A": (0, 0, 1 / 2),
        "M_2": (-1 / 2, 1 / 2, 1 / 2),
        "V": (1 / 2, 0, 0),
        "V_2": (0, 1 / 2, 0),
        "L_2": (0, 1 / 2, 1 / 2),
        "I": (rho - 1, rho, 1 / 2),
        "I_2": (1 - rho, 1 - rho, 1 / 2),
        "K": (-nu, nu, omega),
        "K_2": (nu - 1, 1 - nu, 1 - omega),
        "K_4": (1 - nu, nu, omega),
        "H": (-zeta, zeta, eta),
        "H_2": (zeta, 1 - zeta, 1 - eta),
        "H_4": (zeta, -zeta, 1 - eta),
        "N": (-mu, mu, delta),
        "N_2": (mu, 1 - mu, -delta),
        "N_4": (mu, -mu, -delta),
        "N_6": (1 - mu, mu, delta),
    }


def ap2() -> Points:
    """Table 91."""
    return {
        "GAMMA": (0, 0, 0),
        "Z": (0, 0, 1 / 2),
        "Y": (0, 1 / 2, 0),
        "X": (1 / 2, 0, 0),
        "V": (1 / 2, 1 / 2, 0),
        "U": (1 / 2, 0, 1 / 2),
        "T": (0, 1 / 2, 1 / 2),
        "R": (1 / 2, 1 / 2, 1 / 2),
    }


def ap3() -> Points:
    """Table 92."""
    return {
        "GAMMA": (0, 0, 0),
        "Z": (0, 0, 1 / 2),
        "Y": (0, 1 / 2, 0),
        "Y_2": (0, -1 / 2, 0),
        "X": (1 / 2, 0, 0),
        "V_2": (1 / 2, -1 / 2, 0),
        "U_2": (-1 / 2, 0, 1 / 2),
        "T_2": (0, -1 / 2, 1 / 2),
        "R_2": (-1 / 2, -1 / 2, 1 / 2),
    }


def _of(a: float, b: float, c: float) -> float:
    """Positive where 1/a² > 1/b² + 1/c²."""
    return 1 - a**2 / b**2 - a**2 / c**2


def _mc_flat(p: Parameters) -> float:
    """Positive where b > a sin β."""
    return p.b / (p.a * sin(p.beta)) - 1


def _mc_omega(p: Parameters) -> float:
    """Positive where −a cos β / c + a² sin² β / b² > 1."""
    return -p.a * cos(p.beta) / p.c + (p.a * sin(p.beta) / p.b) ** 2 - 1


_CP = "GAMMA-X-M-GAMMA-R-X|R-M"
_CF = "GAMMA-X-U|K-GAMMA-L-W-X"
_HP = "GAMMA-M-K-GAMMA-A-L-H-A|L-M|H-K"
_OI = "GAMMA-R-W-S-GAMMA-T-W"
_OC1 = "GAMMA-Y-C_0|SIGMA_0-GAMMA-Z-A_0|E_0-T-Y|GAMMA-S-R-Z-T"
_OC2 = "GAMMA-Y-F_0|DELTA_0-GAMMA-Z-B_0|G_0-T-Y|GAMMA-S-R-Z-T"
_OMEGA = "−a cos β / c + a² sin² β / b²"
_HP1_GROUPS = (143, 144, 145, 147, 149, 151, 153, 157, 159, 162, 163)
_HP2_GROUPS = tuple(number for number in range(143, 195) if number not in _HP1_GROUPS)

# The first extended lattice whose condition holds is taken.
# fmt: off
VARIANTS = {
    "cP": (
        Variant("cP1", cp, _CP + "-X_1", "space groups 195 to 206", groups=range(195, 207)),
        Variant("cP2", cp, _CP, "space groups 207 to 230", groups=range(207, 231)),
    ),
    "cF": (
        Variant("cF1", cf, _CF + "-W_2", "space groups 195 to 206", groups=range(195, 207)),
        Variant("cF2", cf, _CF, "space groups 207 to 230", groups=range(207, 231)),
    ),
    "cI": (Variant("cI1", ci, "GAMMA-H-N-GAMMA-P-H|P-N"),),
    "tP": (Variant("tP1", tp, "GAMMA-X-M-GAMMA-Z-R-A-Z|X-R|M-A"),),
    "tI": (
        Variant("tI1", ti1, "GAMMA-X-M-GAMMA-Z|Z_0-M|X-P-N-GAMMA",
                "c < a", lambda p: 1 - p.c / p.a),
        Variant("tI2", ti2, "GAMMA-X-P-N-GAMMA-M-S|S_0-GAMMA|X-R|G-M",
                "c > a", lambda p: p.c / p.a - 1),
    ),
    "oP": (Variant("oP1", op, "GAMMA-X-S-Y-GAMMA-Z-U-R-T-Z|X-U|Y-T|S-R"),),
    "oF": (
        Variant("oF3", of3, "GAMMA-Y-C_0|A_0-Z-B_0|D_0-T-G_0|H_0-Y|T-GAMMA-Z|GAMMA-L",
                "1/a², 1/b² and 1/c² are the sides of a triangle",
                lambda p: -max(_of(p.a, p.b, p.c), _of(p.c, p.a, p.b))),
        Variant("oF1", of1, "GAMMA-Y-T-Z-GAMMA-SIGMA_0|U_0-T|Y-C_0|A_0-Z|GAMMA-L",
                "1/a² > 1/b² + 1/c²", lambda p: _of(p.a, p.b, p.c)),
        Variant("oF2", of2, "GAMMA-T-Z-Y-GAMMA-LAMBDA_0|Q_0-Z|T-G_0|H_0-Y|GAMMA-L",
                "1/c² > 1/a² + 1/b²", lambda p: _of(p.c, p.a, p.b)),
    ),
    "oI": (
        Variant("oI1", oi1, "GAMMA-X-F_2|SIGMA_0-GAMMA-Y_0|U_0-X|" + _OI,
                "c is the longest", lambda p: p.c / max(p.a, p.b) - 1),
        Variant("oI3", oi3, "GAMMA-X-F_0|SIGMA_0-GAMMA-LAMBDA_0|G_0-X|" + _OI,
                "b is the longest", lambda p: p.b / max(p.c, p.a) - 1),
        Variant("oI2", oi2, "GAMMA-X-U_2|Y_0-GAMMA-LAMBDA_0|G_2-X|" + _OI,
                "a is the longest", lambda p: p.a / max(p.b, p.c) - 1),
    ),
    "oC": (
        Variant("oC1", oc1, _OC1, "a < b", lambda p: p.b / p.a - 1),
        Variant("oC2", oc2, _OC2, "a > b", lambda p: 1 - p.b / p.a),
    ),
    "oA": (
        Variant("oA1", oc1, _OC1, "b < c", lambda p: p.c / p.b - 1, arguments=("b", "c")),
        Variant("oA2", oc2, _OC2, "b > c", lambda p: 1 - p.c / p.b, arguments=("b", "c")),
    ),
    "hP": (
        Variant("hP1", hp, _HP + "-H_2", "point groups 3, −3, 312, 31m and −31m", groups=_HP1_GROUPS),
        Variant("hP2", hp, _HP, "all other point groups", groups=_HP2_GROUPS),
    ),
    "hR": (
        Variant("hR1", hr1, "GAMMA-T-H_2|H_0-L-GAMMA-S_0|S_2-F-GAMMA",
                "√3 a < √2 c", lambda p: sqrt(2 / 3) * p.c / p.a - 1),
        Variant("hR2", hr2, "GAMMA-L-T-P_0|P_2-GAMMA-F",
                "√3 a > √2 c", lambda p: 1 - sqrt(2 / 3) * p.c / p.a),
    ),
    "mP": (Variant("mP1", mp, "GAMMA-Z-D-B-GAMMA-A-E-Z-C_2-Y_2-GAMMA"),),
    "mC": (
        Variant("mC1", mc1, "GAMMA-C|C_2-Y_2-GAMMA-M_2-D|D_2-A-GAMMA|L_2-GAMMA-V_2",
                "b < a sin β", lambda p: -_mc_flat(p)),
        Variant("mC2", mc2, "GAMMA-Y-M-A-GAMMA|L_2-GAMMA-V_2",
                f"b > a sin β and {_OMEGA} < 1", lambda p: min(_mc_flat(p), -_mc_omega(p))),
        Variant("mC3", mc3, "GAMMA-A-I_2|I-M_2-GAMMA-Y|L_2-GAMMA-V_2",
                f"b > a sin β and {_OMEGA} > 1", lambda p: min(_mc_flat(p), _mc_omega(p))),
    ),
    "aP": (
        Variant("aP2", ap2, "GAMMA-X|Y-GAMMA-Z|R-GAMMA-T|U-GAMMA-V",
                "k_α, k_β, k_γ > 90°", lambda p: -max(reciprocal_cosines(p))),
        Variant("aP3", ap3, "GAMMA-X|Y-GAMMA-Z|R_2-GAMMA-T_2|U_2-GAMMA-V_2",
                "k_α, k_β, k_γ < 90°", lambda p: min(reciprocal_cosines(p))),
    ),
}
# fmt: on
