"""The points and paths of Setyawan and Curtarolo, Comput. Mater. Sci. 49, 299 (2010)."""

from math import cos, sin, tan

from aiida_wulfric.crystallography.conventions.variant import Points, Variant
from aiida_wulfric.crystallography.crystal.geometry import Parameters, reciprocal_cosines


def cub() -> Points:
    """Table 2."""
    return {
        "GAMMA": (0, 0, 0),
        "M": (1 / 2, 1 / 2, 0),
        "R": (1 / 2, 1 / 2, 1 / 2),
        "X": (0, 1 / 2, 0),
    }


def fcc() -> Points:
    """Table 3."""
    return {
        "GAMMA": (0, 0, 0),
        "K": (3 / 8, 3 / 8, 3 / 4),
        "L": (1 / 2, 1 / 2, 1 / 2),
        "U": (5 / 8, 1 / 4, 5 / 8),
        "W": (1 / 2, 1 / 4, 3 / 4),
        "X": (1 / 2, 0, 1 / 2),
    }


def bcc() -> Points:
    """Table 4."""
    return {
        "GAMMA": (0, 0, 0),
        "H": (1 / 2, -1 / 2, 1 / 2),
        "P": (1 / 4, 1 / 4, 1 / 4),
        "N": (0, 0, 1 / 2),
    }


def tet() -> Points:
    """Table 5."""
    return {
        "GAMMA": (0, 0, 0),
        "A": (1 / 2, 1 / 2, 1 / 2),
        "M": (1 / 2, 1 / 2, 0),
        "R": (0, 1 / 2, 1 / 2),
        "X": (0, 1 / 2, 0),
        "Z": (0, 0, 1 / 2),
    }


def bct1(a: float, c: float) -> Points:
    """Table 6."""
    eta = (1 + c**2 / a**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "M": (-1 / 2, 1 / 2, 1 / 2),
        "N": (0, 1 / 2, 0),
        "P": (1 / 4, 1 / 4, 1 / 4),
        "X": (0, 0, 1 / 2),
        "Z": (eta, eta, -eta),
        "Z_1": (-eta, 1 - eta, eta),
    }


def bct2(a: float, c: float) -> Points:
    """Table 7."""
    eta = (1 + a**2 / c**2) / 4
    zeta = a**2 / (2 * c**2)
    return {
        "GAMMA": (0, 0, 0),
        "N": (0, 1 / 2, 0),
        "P": (1 / 4, 1 / 4, 1 / 4),
        "SIGMA": (-eta, eta, eta),
        "SIGMA_1": (eta, 1 - eta, -eta),
        "X": (0, 0, 1 / 2),
        "Y": (-zeta, zeta, 1 / 2),
        "Y_1": (1 / 2, 1 / 2, -zeta),
        "Z": (1 / 2, 1 / 2, -1 / 2),
    }


def orc() -> Points:
    """Table 8."""
    return {
        "GAMMA": (0, 0, 0),
        "R": (1 / 2, 1 / 2, 1 / 2),
        "S": (1 / 2, 1 / 2, 0),
        "T": (0, 1 / 2, 1 / 2),
        "U": (1 / 2, 0, 1 / 2),
        "X": (1 / 2, 0, 0),
        "Y": (0, 1 / 2, 0),
        "Z": (0, 0, 1 / 2),
    }


def orcf1(a: float, b: float, c: float) -> Points:
    """Table 9."""
    zeta = (1 + a**2 / b**2 - a**2 / c**2) / 4
    eta = (1 + a**2 / b**2 + a**2 / c**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "A": (1 / 2, 1 / 2 + zeta, zeta),
        "A_1": (1 / 2, 1 / 2 - zeta, 1 - zeta),
        "L": (1 / 2, 1 / 2, 1 / 2),
        "T": (1, 1 / 2, 1 / 2),
        "X": (0, eta, eta),
        "X_1": (1, 1 - eta, 1 - eta),
        "Y": (1 / 2, 0, 1 / 2),
        "Z": (1 / 2, 1 / 2, 0),
    }


def orcf2(a: float, b: float, c: float) -> Points:
    """Table 10."""
    eta = (1 + a**2 / b**2 - a**2 / c**2) / 4
    phi = (1 + c**2 / b**2 - c**2 / a**2) / 4
    delta = (1 + b**2 / a**2 - b**2 / c**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "C": (1 / 2, 1 / 2 - eta, 1 - eta),
        "C_1": (1 / 2, 1 / 2 + eta, eta),
        "D": (1 / 2 - delta, 1 / 2, 1 - delta),
        "D_1": (1 / 2 + delta, 1 / 2, delta),
        "L": (1 / 2, 1 / 2, 1 / 2),
        "H": (1 - phi, 1 / 2 - phi, 1 / 2),
        "H_1": (phi, 1 / 2 + phi, 1 / 2),
        "X": (0, 1 / 2, 1 / 2),
        "Y": (1 / 2, 0, 1 / 2),
        "Z": (1 / 2, 1 / 2, 0),
    }


def orci(a: float, b: float, c: float) -> Points:
    """Table 11."""
    zeta = (1 + a**2 / c**2) / 4
    eta = (1 + b**2 / c**2) / 4
    delta = (b**2 - a**2) / (4 * c**2)
    mu = (a**2 + b**2) / (4 * c**2)
    return {
        "GAMMA": (0, 0, 0),
        "L": (-mu, mu, 1 / 2 - delta),
        "L_1": (mu, -mu, 1 / 2 + delta),
        "L_2": (1 / 2 - delta, 1 / 2 + delta, -mu),
        "R": (0, 1 / 2, 0),
        "S": (1 / 2, 0, 0),
        "T": (0, 0, 1 / 2),
        "W": (1 / 4, 1 / 4, 1 / 4),
        "X": (-zeta, zeta, zeta),
        "X_1": (zeta, 1 - zeta, -zeta),
        "Y": (eta, -eta, eta),
        "Y_1": (1 - eta, eta, -eta),
        "Z": (1 / 2, 1 / 2, -1 / 2),
    }


def orcc(a: float, b: float) -> Points:
    """Table 12."""
    zeta = (1 + a**2 / b**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "A": (zeta, zeta, 1 / 2),
        "A_1": (-zeta, 1 - zeta, 1 / 2),
        "R": (0, 1 / 2, 1 / 2),
        "S": (0, 1 / 2, 0),
        "T": (-1 / 2, 1 / 2, 1 / 2),
        "X": (zeta, zeta, 0),
        "X_1": (-zeta, 1 - zeta, 0),
        "Y": (-1 / 2, 1 / 2, 0),
        "Z": (0, 0, 1 / 2),
    }


def hexagonal() -> Points:
    """Table 13."""
    return {
        "GAMMA": (0, 0, 0),
        "A": (0, 0, 1 / 2),
        "H": (1 / 3, 1 / 3, 1 / 2),
        "K": (1 / 3, 1 / 3, 0),
        "L": (1 / 2, 0, 1 / 2),
        "M": (1 / 2, 0, 0),
    }


def rhl1(alpha: float) -> Points:
    """Table 14."""
    eta = (1 + 4 * cos(alpha)) / (2 + 4 * cos(alpha))
    nu = 3 / 4 - eta / 2
    return {
        "GAMMA": (0, 0, 0),
        "B": (eta, 1 / 2, 1 - eta),
        "B_1": (1 / 2, 1 - eta, eta - 1),
        "F": (1 / 2, 1 / 2, 0),
        "L": (1 / 2, 0, 0),
        "L_1": (0, 0, -1 / 2),
        "P": (eta, nu, nu),
        "P_1": (1 - nu, 1 - nu, 1 - eta),
        "P_2": (nu, nu, eta - 1),
        "Q": (1 - nu, nu, 0),
        "X": (nu, 0, -nu),
        "Z": (1 / 2, 1 / 2, 1 / 2),
    }


def rhl2(alpha: float) -> Points:
    """Table 15."""
    eta = 1 / (2 * tan(alpha / 2) ** 2)
    nu = 3 / 4 - eta / 2
    return {
        "GAMMA": (0, 0, 0),
        "F": (1 / 2, -1 / 2, 0),
        "L": (1 / 2, 0, 0),
        "P": (1 - nu, -nu, 1 - nu),
        "P_1": (nu, nu - 1, nu - 1),
        "Q": (eta, eta, eta),
        "Q_1": (1 - eta, -eta, -eta),
        "Z": (1 / 2, -1 / 2, 1 / 2),
    }


def mcl(b: float, c: float, alpha: float) -> Points:
    """Table 16."""
    eta = (1 - b * cos(alpha) / c) / (2 * sin(alpha) ** 2)
    nu = 1 / 2 - eta * c * cos(alpha) / b
    return {
        "GAMMA": (0, 0, 0),
        "A": (1 / 2, 1 / 2, 0),
        "C": (0, 1 / 2, 1 / 2),
        "D": (1 / 2, 0, 1 / 2),
        "D_1": (1 / 2, 0, -1 / 2),
        "E": (1 / 2, 1 / 2, 1 / 2),
        "H": (0, eta, 1 - nu),
        "H_1": (0, 1 - eta, nu),
        "H_2": (0, eta, -nu),
        "M": (1 / 2, eta, 1 - nu),
        "M_1": (1 / 2, 1 - eta, nu),
        "M_2": (1 / 2, eta, -nu),
        "X": (0, 1 / 2, 0),
        "Y": (0, 0, 1 / 2),
        "Y_1": (0, 0, -1 / 2),
        "Z": (1 / 2, 0, 0),
    }


def mclc1(a: float, b: float, c: float, alpha: float) -> Points:
    """Table 17. F_3 is as the paper has it: off the zone's surface, and on no path."""
    zeta = (2 - b * cos(alpha) / c) / (4 * sin(alpha) ** 2)
    eta = 1 / 2 + 2 * zeta * c * cos(alpha) / b
    psi = 3 / 4 - a**2 / (4 * b**2 * sin(alpha) ** 2)
    phi = psi + (3 / 4 - psi) * b * cos(alpha) / c
    return {
        "GAMMA": (0, 0, 0),
        "N": (1 / 2, 0, 0),
        "N_1": (0, -1 / 2, 0),
        "F": (1 - zeta, 1 - zeta, 1 - eta),
        "F_1": (zeta, zeta, eta),
        "F_2": (-zeta, -zeta, 1 - eta),
        "F_3": (1 - zeta, -zeta, 1 - eta),
        "I": (phi, 1 - phi, 1 / 2),
        "I_1": (1 - phi, phi - 1, 1 / 2),
        "L": (1 / 2, 1 / 2, 1 / 2),
        "M": (1 / 2, 0, 1 / 2),
        "X": (1 - psi, psi - 1, 0),
        "X_1": (psi, 1 - psi, 0),
        "X_2": (psi - 1, -psi, 0),
        "Y": (1 / 2, 1 / 2, 0),
        "Y_1": (-1 / 2, -1 / 2, 0),
        "Z": (0, 0, 1 / 2),
    }


def mclc3(a: float, b: float, c: float, alpha: float) -> Points:
    """Table 18."""
    mu = (1 + b**2 / a**2) / 4
    delta = b * c * cos(alpha) / (2 * a**2)
    zeta = mu - 1 / 4 + (1 - b * cos(alpha) / c) / (4 * sin(alpha) ** 2)
    eta = 1 / 2 + 2 * zeta * c * cos(alpha) / b
    phi = 1 + zeta - 2 * mu
    psi = eta - 2 * delta
    return {
        "GAMMA": (0, 0, 0),
        "F": (1 - phi, 1 - phi, 1 - psi),
        "F_1": (phi, phi - 1, psi),
        "F_2": (1 - phi, -phi, 1 - psi),
        "H": (zeta, zeta, eta),
        "H_1": (1 - zeta, -zeta, 1 - eta),
        "H_2": (-zeta, -zeta, 1 - eta),
        "I": (1 / 2, -1 / 2, 1 / 2),
        "M": (1 / 2, 0, 1 / 2),
        "N": (1 / 2, 0, 0),
        "N_1": (0, -1 / 2, 0),
        "X": (1 / 2, -1 / 2, 0),
        "Y": (mu, mu, delta),
        "Y_1": (1 - mu, -mu, -delta),
        "Y_2": (-mu, -mu, -delta),
        "Y_3": (mu, mu - 1, delta),
        "Z": (0, 0, 1 / 2),
    }


def mclc5(a: float, b: float, c: float, alpha: float) -> Points:
    """Table 19."""
    zeta = (b**2 / a**2 + (1 - b * cos(alpha) / c) / sin(alpha) ** 2) / 4
    eta = 1 / 2 + 2 * zeta * c * cos(alpha) / b
    mu = eta / 2 + b**2 / (4 * a**2) - b * c * cos(alpha) / (2 * a**2)
    nu = 2 * mu - zeta
    omega = (4 * nu - 1 - b**2 * sin(alpha) ** 2 / a**2) * c / (2 * b * cos(alpha))
    delta = zeta * c * cos(alpha) / b + omega / 2 - 1 / 4
    rho = 1 - zeta * a**2 / b**2
    return {
        "GAMMA": (0, 0, 0),
        "F": (nu, nu, omega),
        "F_1": (1 - nu, 1 - nu, 1 - omega),
        "F_2": (nu, nu - 1, omega),
        "H": (zeta, zeta, eta),
        "H_1": (1 - zeta, -zeta, 1 - eta),
        "H_2": (-zeta, -zeta, 1 - eta),
        "I": (rho, 1 - rho, 1 / 2),
        "I_1": (1 - rho, rho - 1, 1 / 2),
        "L": (1 / 2, 1 / 2, 1 / 2),
        "M": (1 / 2, 0, 1 / 2),
        "N": (1 / 2, 0, 0),
        "N_1": (0, -1 / 2, 0),
        "X": (1 / 2, -1 / 2, 0),
        "Y": (mu, mu, delta),
        "Y_1": (1 - mu, -mu, -delta),
        "Y_2": (-mu, -mu, -delta),
        "Y_3": (mu, mu - 1, delta),
        "Z": (0, 0, 1 / 2),
    }


def tri_obtuse() -> Points:
    """Table 20."""
    return {
        "GAMMA": (0, 0, 0),
        "L": (1 / 2, 1 / 2, 0),
        "M": (0, 1 / 2, 1 / 2),
        "N": (1 / 2, 0, 1 / 2),
        "R": (1 / 2, 1 / 2, 1 / 2),
        "X": (1 / 2, 0, 0),
        "Y": (0, 1 / 2, 0),
        "Z": (0, 0, 1 / 2),
    }


def tri_acute() -> Points:
    """Table 21."""
    return {
        "GAMMA": (0, 0, 0),
        "L": (1 / 2, -1 / 2, 0),
        "M": (0, 0, 1 / 2),
        "N": (-1 / 2, -1 / 2, 1 / 2),
        "R": (0, -1 / 2, 1 / 2),
        "X": (0, -1 / 2, 0),
        "Y": (1 / 2, 0, 0),
        "Z": (-1 / 2, 0, 1 / 2),
    }


def _orcf(p: Parameters) -> float:
    """Positive where 1/a² > 1/b² + 1/c²."""
    return 1 - p.a**2 / p.b**2 - p.a**2 / p.c**2


def _mclc_cos_k_gamma(p: Parameters) -> float:
    """The cosine of the angle between the first two primitive reciprocal vectors."""
    height = p.b * sin(p.alpha)
    return (p.a**2 - height**2) / (p.a**2 + height**2)


def _mclc_omega(p: Parameters) -> float:
    """Positive where b cos α / c + b² sin² α / a² > 1."""
    return p.b * cos(p.alpha) / p.c + (p.b * sin(p.alpha) / p.a) ** 2 - 1


def _tri1(p: Parameters, sign: int) -> float:
    """Positive where the reciprocal angles' cosines all have this sign, and that of k_γ is the least."""
    k_alpha, k_beta, k_gamma = (sign * cosine for cosine in reciprocal_cosines(p))
    return min(k_gamma, k_alpha - k_gamma, k_beta - k_gamma)


def _tri2(p: Parameters, sign: int) -> float:
    """Zero where k_γ is a right angle, and the cosines of the other two have this sign."""
    k_alpha, k_beta, k_gamma = (sign * cosine for cosine in reciprocal_cosines(p))
    return min(-abs(k_gamma), k_alpha, k_beta)


_TRI_PATH = "X-GAMMA-Y|L-GAMMA-Z|N-GAMMA-M|R-GAMMA"
_OMEGA = "b cos α / c + b² sin² α / a²"

# The first variation whose condition holds is taken, so those that lie on a boundary come first.
# fmt: off
VARIANTS = {
    "CUB": (Variant("CUB", cub, "GAMMA-X-M-GAMMA-R-X|M-R"),),
    "FCC": (Variant("FCC", fcc, "GAMMA-X-W-K-GAMMA-L-U-W-L-K|U-X"),),
    "BCC": (Variant("BCC", bcc, "GAMMA-H-N-GAMMA-P-H|P-N"),),
    "TET": (Variant("TET", tet, "GAMMA-X-M-GAMMA-Z-R-A-Z|X-R|M-A"),),
    "BCT": (
        Variant("BCT1", bct1, "GAMMA-X-M-GAMMA-Z-P-N-Z_1-M|X-P",
                "c < a", lambda p: 1 - p.c / p.a),
        Variant("BCT2", bct2, "GAMMA-X-Y-SIGMA-GAMMA-Z-SIGMA_1-N-P-Y_1-Z|X-P",
                "c > a", lambda p: p.c / p.a - 1),
    ),
    "ORC": (Variant("ORC", orc, "GAMMA-X-S-Y-GAMMA-Z-U-R-T-Z|Y-T|U-X|S-R"),),
    "ORCF": (
        Variant("ORCF3", orcf1, "GAMMA-Y-T-Z-GAMMA-X-A_1-Y|X-A-Z|L-GAMMA",
                "1/a² = 1/b² + 1/c²", lambda p: -abs(_orcf(p))),
        Variant("ORCF1", orcf1, "GAMMA-Y-T-Z-GAMMA-X-A_1-Y|T-X_1|X-A-Z|L-GAMMA",
                "1/a² > 1/b² + 1/c²", _orcf),
        Variant("ORCF2", orcf2, "GAMMA-Y-C-D-X-GAMMA-Z-D_1-H-C|C_1-Z|X-H_1|H-Y|L-GAMMA",
                "1/a² < 1/b² + 1/c²", lambda p: -_orcf(p)),
    ),
    "ORCI": (Variant("ORCI", orci, "GAMMA-X-L-T-W-R-X_1-Z-GAMMA-Y-S-W|L_1-Y|Y_1-Z"),),
    "ORCC": (Variant("ORCC", orcc, "GAMMA-X-S-R-A-Z-GAMMA-Y-X_1-A_1-T-Y|Z-T"),),
    "HEX": (Variant("HEX", hexagonal, "GAMMA-M-K-GAMMA-A-L-H-A|L-M|K-H"),),
    "RHL": (
        Variant("RHL1", rhl1, "GAMMA-L-B_1|B-Z-GAMMA-X|Q-F-P_1-Z|L-P",
                "α < 90°", lambda p: cos(p.alpha)),
        Variant("RHL2", rhl2, "GAMMA-P-Z-Q-GAMMA-F-P_1-Q_1-L-Z",
                "α > 90°", lambda p: -cos(p.alpha)),
    ),
    "MCL": (Variant("MCL", mcl, "GAMMA-Y-H-C-E-M_1-A-X-H_1|M-D-Z|Y-D"),),
    "MCLC": (
        Variant("MCLC2", mclc1, "GAMMA-Y-F-L-I|I_1-Z-F_1|N-GAMMA-M",
                "k_γ = 90°", lambda p: -abs(_mclc_cos_k_gamma(p))),
        Variant("MCLC1", mclc1, "GAMMA-Y-F-L-I|I_1-Z-F_1|Y-X_1|X-GAMMA-N|M-GAMMA",
                "k_γ > 90°", lambda p: -_mclc_cos_k_gamma(p)),
        Variant("MCLC4", mclc3, "GAMMA-Y-F-H-Z-I|H_1-Y_1-X-GAMMA-N|M-GAMMA",
                f"k_γ < 90° and {_OMEGA} = 1", lambda p: min(_mclc_cos_k_gamma(p), -abs(_mclc_omega(p)))),
        Variant("MCLC3", mclc3, "GAMMA-Y-F-H-Z-I-F_1|H_1-Y_1-X-GAMMA-N|M-GAMMA",
                f"k_γ < 90° and {_OMEGA} < 1", lambda p: min(_mclc_cos_k_gamma(p), -_mclc_omega(p))),
        Variant("MCLC5", mclc5, "GAMMA-Y-F-L-I|I_1-Z-H-F_1|H_1-Y_1-X-GAMMA-N|M-GAMMA",
                f"k_γ < 90° and {_OMEGA} > 1", lambda p: min(_mclc_cos_k_gamma(p), _mclc_omega(p))),
    ),
    "TRI": (
        Variant("TRI2a", tri_obtuse, _TRI_PATH,
                "k_α > 90°, k_β > 90°, k_γ = 90°", lambda p: _tri2(p, -1)),
        Variant("TRI2b", tri_acute, _TRI_PATH,
                "k_α < 90°, k_β < 90°, k_γ = 90°", lambda p: _tri2(p, +1)),
        Variant("TRI1a", tri_obtuse, _TRI_PATH,
                "k_α, k_β, k_γ > 90°, and k_γ is the smallest", lambda p: _tri1(p, -1)),
        Variant("TRI1b", tri_acute, _TRI_PATH,
                "k_α, k_β, k_γ < 90°, and k_γ is the largest", lambda p: _tri1(p, +1)),
    ),
}
# fmt: on
