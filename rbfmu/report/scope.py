"""What a run left out, which its report must say."""

from rbfmu.results import Result

_NEVER = ("contact with the hull", "torsion", "vortex-induced vibration", "a sloping seabed")


def not_modelled(result: Result) -> str:
    model, pipe = result.model, result.model.pipe
    assert result.pipe is not None
    absent = []
    if model.sea and model.vessel.motion == "full" and model.core.drift is None:
        absent.append("wave drift force on the vessel")
    if model.vessel.motion == "prescribed":
        absent.append("the pipe's effect on the vessel's motion, which is prescribed")
    extras = ["waves on the pipe", "seabed friction", "plasticity", "a stinger", "pay-out"]
    if pipe is None or result.pipe.lay is None:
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
    return "; ".join([*absent, *_NEVER])
