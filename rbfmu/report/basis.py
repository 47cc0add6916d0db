"""What a checker needs to follow a verdict: each check's formula, the assumptions, and what is left out."""

from rbfmu.model import Model

_BETWEEN = "|{0} − its middle| / half its band"
_MARGIN = "1 + (limit − least {0}) / ({0} at the start − limit)"
# Each check's utilisation. docs/design-code.md has the code's formulas in full.
FORMULAS = {
    "top_tension": "S at the top / limit",
    "minimum_effective_tension": _MARGIN.format("S"),
    "bottom_tension": _BETWEEN.format("S at touchdown"),
    "departure_angle_deg": _BETWEEN.format("angle"),
    "lift_off_angle_deg": _BETWEEN.format("angle"),
    "curvature": "κ / limit",
    "minimum_bend_radius": "limit × κ",
    "bending_strain": "ε / limit",
    "overbend_strain": "ε where the pipe turns down / limit",
    "sagbend_strain": "ε where the pipe turns up / limit",
    "von_mises_stress": "σ_vM / limit, from S, M and p by Lamé's thick wall, at the bore and the outer fibre",
    "roller_load": "the load on any roller / limit",
    "side_load": "the load on any roller's guides / limit",
    "sidewall_pressure": "the largest S on the chute / its radius / limit",
    "minimum_tip_separation": _MARGIN.format("separation") + "; contact fails",
    "collapse": "γ p / p_c, with (p_c − p_el)(p_c² − p_p²) = p_c p_el p_p O D/t, "
    "p_el = 2E (t/D)³ / (1 − ν²) and p_p = 2 f_y α_fab t/D",
    "propagation": "γ p / (35 f_y α_fab (t/D)^2.5)",
    "local_buckling": "√((γ M_d / (α_c M_p) + (γ S_d / (α_c S_p))²)² + (γ p / p_c)²), with "
    "M_p = f_y (D − t)² t, S_p = f_y π (D − t) t, α_c = 1 − β + β f_u / f_y and β = (60 − D/t) / 90. "
    "OrcaFlex quotes the square of this figure",
    "laying_strain": "(ε + |S| / EA) / the static or the dynamic limit",
    "laying_stress": "σ_vM / (stress_factor × f_y)",
    "fatigue": "Miner's sum Σ n / N(Δσ), scaled to standby_hours, / allowable",
}
_DISPLACEMENT_CONTROLLED = (
    ". In the overbend: (γ_ε ε_d / ε_c)^0.8 + γ p / p_c, with ε_c = 0.78 (t/D − 0.01) α_h^−1.5 α_gw"
)
SYMBOLS = (
    "S is the effective tension, M the bending moment, κ the curvature, and ε = κ D/2 × field_joint_factor. "
    "D and t are the steel's diameter and wall, and p is the outer pressure less the inner."
)
CODE_SYMBOLS = (
    "f_y and f_u are α_U times the yield stress and the tensile strength, and γ = γ_m γ_SC. A design load is "
    "L_d = γ_F γ_c L_F + γ_E L_E, where L_F is that of the static lay and L_E the rest."
)
_NEVER = ("contact with the hull", "torsion", "vortex-induced vibration")


def formula_of(name: str, model: Model) -> str:
    code = model.pipe.code if model.pipe else None
    has_two_forms = name == "local_buckling" and code and code.overbend == "displacement_controlled"
    return FORMULAS.get(name, "") + _DISPLACEMENT_CONTROLLED * bool(has_two_forms)


def assumptions(model: Model) -> list[str]:
    """How the sea, the vessel and the pipe are modelled, in sentences."""
    found, pipe = [], model.pipe
    if model.sea is not None:
        kind = "regular" if model.sea.kind == "regular" else "a sum of components with random phases"
        found.append(f"The waves are linear, and {kind}.")
        if model.sea.swell:
            found.append("The swell is a second JONSWAP spectrum, independent of the sea's own waves.")
    if model.current is not None:
        found.append("The current is steady.")
    if model.vessel.motion == "prescribed":
        source = "its RAOs" if model.rao else "a record of its pose, or lies still"
        found.append(f"The vessel follows {source}, and does not feel the pipe.")
    elif model.vessel.motion == "rotation":
        found.append("The vessel is a rigid body that turns about a fixed centre of gravity.")
    else:
        loads = " and wave loads" * (model.sea is not None)
        found.append(
            f"The vessel is a rigid body with linear restoring{loads}"
            + ", and feels the pipe" * bool(pipe)
            + "."
        )
        if model.sea is not None and model.core.drift is not None:
            found.append("Its drift loads follow Newman's approximation.")
    if pipe is not None and pipe.kind == "engineering":
        found.append(
            f'The pipe is a rod in tension and bending (simulator "{pipe.simulator}"), under '
            "Morison's loads, on an elastic seabed."
        )
        if pipe.stinger:
            found.append("Its support is rigid, and moves with the vessel.")
    return found


def not_modelled(model: Model, has_own_simulator: bool = False) -> str:
    """The effects that a run of the model leaves out, with its pipe or with the user's own simulator."""
    pipe, absent = model.pipe, []
    if model.sea and model.vessel.motion == "full" and model.core.drift is None:
        absent.append("wave drift force on the vessel")
    if model.vessel.motion == "prescribed":
        absent.append("the pipe's effect on the vessel's motion, which is prescribed")
    extras = [
        "waves on the pipe",
        "seabed friction",
        "plasticity",
        "a stinger",
        "pay-out",
        "a sloping seabed",
    ]
    if pipe is None or pipe.kind != "engineering" or has_own_simulator:
        own = f"unless your own deck or simulator has them, {', '.join([*extras, *_NEVER])}"
        return "; ".join([*absent, own])
    if pipe.simulator != "builtin":
        return "; ".join([*absent, *extras, *_NEVER])
    if model.sea and pipe.waves is False:
        absent.append("waves on the pipe")
    if pipe.seabed_friction is not None and not any(pipe.seabed_friction):
        absent.append("seabed friction")
    yields = any(sheet.hardening_exponent for sheet in (pipe, *pipe.sections))
    absent.append("strain that stays after yielding" if yields else "plasticity")
    if pipe.stinger:
        absent += ["the stinger's own bending, weight and drag", "the rollers' friction"]
    return "; ".join([*absent, "slamming", *_NEVER])
