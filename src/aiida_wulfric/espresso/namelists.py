"""The keys of pw.x's namelists, from version 6.7 to 7.5, with their types. Those that only cp.x uses are left out."""

from typing import NamedTuple


class Keyword(NamedTuple):
    """Where a key belongs, and what it holds."""

    namelist: str
    type: type


_KEYS: dict[str, dict[type, str]] = {
    "CONTROL": {
        str: "calculation disk_io memory point_label_type restart_mode title vdw_table_name verbosity wfcdir",
        int: "gdir iprint nberrycyc nppstr nstep",
        float: "dt etot_conv_thr forc_conv_thr max_seconds",
        bool: """dipfield gate lberry lecrpa lelfield lfcp lfcpdyn lfcpopt lkpoint_dir lorbm symmetry_with_labels
            tefield tprnfor tqmmm trism tstress twochem use_spinflip use_wannier wf_collect""",
    },
    "SYSTEM": {
        str: """assume_isolated constrained_magnetization dmft_prefix esm_bc exxdiv_treatment hubbard_parameters
            input_dft occupations pol_type smearing u_projection_type vdw_corr""",
        int: """dftd3_version edir esm_debug_gpmax esm_nfit ibrav l1back lback lda_plus_u_kind n_proj nbnd nbnd_cond
            nextffield nqx1 nqx2 nqx3 nr1 nr1s nr2 nr2s nr3 nr3s nscdm nspin report""",
        float: """angle1 angle2 b_field block_1 block_2 block_height degauss degauss_cond eamp ecfixed ecutfock ecutrho
            ecutvcut ecutwfc emaxpos eopreg esm_a esm_efield esm_w esm_zb exx_fraction fcp_mu fixed_magnetization
            gcscf_beta gcscf_conv_thr gcscf_gh gcscf_gk gcscf_mu hubbard_alpha hubbard_alpha_back hubbard_beta
            hubbard_j hubbard_j0 hubbard_occ hubbard_u hubbard_u_back hubbard_v lambda localization_thr london_c6
            london_rcut london_rvdw london_s6 nelec_cond q2sigma qcutz ref_alat scdmden scdmgrd sci_cb sci_vb
            screening_parameter sic_gamma starting_charge starting_magnetization starting_ns_eigenvalue tot_charge
            tot_magnetization ts_vdw_econv_thr xdm_a1 xdm_a2 yukawa zgate""",
        bool: """ace backall block dftd3_threebody dmft ensemble_energies esm_debug force_symmorphic gcscf_ignore_mun
            hub_pot_fix la2f lda_plus_u lforcet lgcscf london lspinorb mbd_vdw no_t_rev noinv noncolin nosym nosym_evc
            one_atom_occupations orbital_resolved relaxz reserv reserv_back scdm sic_energy starting_spin_angle ts_vdw
            ts_vdw_isolated use_all_frac x_gamma_extrapolation xdm""",
    },
    "ELECTRONS": {
        str: "diagonalization efield_phase mixing_mode startingpot startingwfc",
        int: """diago_cg_maxiter diago_david_ndim diago_gs_nblock diago_ppcg_maxiter diago_rmm_ndim electron_maxstep
            exx_maxstep mixing_fixed_ns mixing_ndim""",
        float: "conv_thr conv_thr_init conv_thr_multi diago_thr_init efield efield_cart mixing_beta",
        bool: """adaptive_thr diago_full_acc diago_rmm_conv real_space scf_must_converge tbeta_smoothing tq_smoothing
            tqr""",
    },
    "IONS": {
        str: "ion_dynamics ion_positions ion_temperature ion_velocities pot_extrapolation wfc_extrapolation",
        int: "bfgs_ndim fire_nmin nraise",
        float: """delta_t fire_alpha_init fire_dtmax fire_f_dec fire_f_inc fire_falpha tempw tolp trust_radius_ini
            trust_radius_max trust_radius_min upscale w_1 w_2""",
        bool: "refold_pos remove_rigid_rot tgdiis_step",
    },
    "CELL": {
        str: "cell_dofree cell_dynamics",
        float: "cell_factor press press_conv_thr wmass",
        bool: "treinit_gvecs",
    },
}
NAMELISTS = tuple(_KEYS)
RELAXATION_NAMELISTS = ("IONS", "CELL")
KEYWORDS = {
    key: Keyword(namelist, sort)
    for namelist, by_type in _KEYS.items()
    for sort, keys in by_type.items()
    for key in keys.split()
}

# AiiDA writes these: the folders, and all that describes the structure.
WRITTEN_FOR_US = (
    *("outdir", "prefix", "pseudo_dir", "nat", "ntyp", "celldm", "a", "b", "c", "cosab", "cosac", "cosbc"),
    *("space_group", "origin_choice", "rhombohedral", "uniqueb"),
)

# The indices of each array.
KIND = "kind"
_ONE_FOR_EACH_KIND = (
    *("starting_magnetization", "starting_charge", "angle1", "angle2", "london_c6", "london_rvdw"),
    *("hubbard_u", "hubbard_j0", "hubbard_alpha", "hubbard_beta", "hubbard_u_back", "hubbard_alpha_back"),
    *("backall", "lback", "l1back", "reserv", "reserv_back"),
)
INDICES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(_ONE_FOR_EACH_KIND, (KIND,)),
    "hubbard_j": ("number", KIND),
    "hubbard_occ": (KIND, "manifold"),
    "starting_ns_eigenvalue": ("m", "spin", KIND),
    "hubbard_v": ("site", "neighbour", "manifolds"),
}
VECTORS = ("b_field", "efield_cart", "fixed_magnetization")  # Cartesian

# Up to 7.0, these keys give the Hubbard terms. The details go with the HUBBARD card of later versions too.
HUBBARD_STRENGTHS = ("hubbard_u", "hubbard_j0", "hubbard_j", "hubbard_v", "hubbard_u_back")
HUBBARD_DETAILS = ("hubbard_alpha", "hubbard_beta", "hubbard_occ", "starting_ns_eigenvalue")

# pw.x minds the case of most of these, and passes over a vdw_corr that it does not know.
CHOICES = {
    key: tuple(words.split(", "))
    for key, words in {
        "calculation": "scf, nscf, bands, relax, md, vc-relax, vc-md",
        "occupations": "smearing, fixed, tetrahedra, tetrahedra_lin, tetrahedra-lin, tetrahedra_opt, tetrahedra-opt, "
        "from_input",
        "smearing": "gaussian, gauss, methfessel-paxton, m-p, mp, marzari-vanderbilt, cold, m-v, mv, fermi-dirac, "
        "f-d, fd",
        "assume_isolated": "none, 2D, esm, makov-payne, m-p, mp, martyna-tuckerman, m-t, mt",
        "constrained_magnetization": "none, total, atomic, total direction, atomic direction",
        "cell_dofree": "all, ibrav, shape, volume, a, b, c, fixa, fixb, fixc, x, y, z, xy, xz, yz, xyz, 2Dxy, 2Dshape, "
        "epitaxial_ab, epitaxial_ac, epitaxial_bc",
        "vdw_corr": "none, grimme-d2, dft-d, grimme-d3, dft-d3, ts, ts-vdw, tkatchenko-scheffler, mbd, mbd_vdw, "
        "many-body-dispersion, xdm",
    }.items()
}
LOWER_CASE = ("diagonalization", "disk_io", "esm_bc", "restart_mode", "startingpot", "startingwfc", "verbosity")
