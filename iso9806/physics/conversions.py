"""Parameters on another reference area, or in the equation of another edition."""

from iso9806.physics.equation import Values, hemispherical_ratio

AREA_BOUND = ("eta0_b", "eta0_hem", *(f"a{number}" for number in range(1, 9)))
"""The parameters that are per m²; Kd and the IAM are ratios and stay."""

WIND_REFERENCE_2017 = 3.0  # m/s


def on_area(values: Values, old_area: float, new_area: float) -> dict[str, float]:
    """Per m² of `new_area`. Names that are not in `AREA_BOUND` pass unchanged."""
    ratio = old_area / new_area
    return {name: value * ratio if name in AREA_BOUND else value for name, value in values.items()}


def to_2017(values: Values) -> dict[str, float]:
    """From the equation with u to that with u′ = u − 3 m/s. Other names pass unchanged."""
    return _with_wind_origin_moved(values, WIND_REFERENCE_2017)


def to_2025(values: Values) -> dict[str, float]:
    """From ISO 9806:2017 to the equation with u, which has no a7. Other names pass unchanged."""
    if values.get("a7"):
        raise ValueError("ISO 9806:2025 has no a7, so parameters with it must be fitted again")
    converted = _with_wind_origin_moved(values, -WIND_REFERENCE_2017)
    converted.pop("a7", None)
    return converted


def _with_wind_origin_moved(values: Values, by: float) -> dict[str, float]:
    """The same power from an equation whose wind speed is counted from `by` m/s higher."""
    converted = dict(values)
    a3, a6, a7 = (by * values.get(name, 0.0) for name in ("a3", "a6", "a7"))
    for name, shift in (("a1", a3), ("a4", -a7), ("eta0_hem", -a6), ("eta0_b", -a6)):
        if name in values:
            converted[name] = values[name] + shift
    if "eta0_b" in values:
        if "k_d" in values:
            converted["k_d"] = (values["eta0_b"] * values["k_d"] - a6) / converted["eta0_b"]
        if "b0" in values:
            converted["b0"] = values["b0"] * values["eta0_b"] / converted["eta0_b"]
    return converted


def unglazed_to_2017(
    eta0_hem: float, b1: float, b2: float, bu: float, eps_over_alpha: float, k_d: float
) -> dict[str, float]:
    """From the earlier editions' steady-state equation for unglazed collectors,

    Q/A = η0,hem (1 − bu·u)(G + ε/α·L) − (b1 + b2·u) ΔT.

    Parameters
    ----------
    eta0_hem : float
        The peak efficiency in still air. [-]
    b1, b2, bu : float
        [W/(m² K)], [J/(m³ K)], [s/m]
    eps_over_alpha : float
        ε/α, the absorber's emittance over its absorptance. [-]
    k_d : float
        The diffuse modifier, which gives η0,b from η0,hem. [-]

    Returns
    -------
    dict
        The parameters of ISO 9806:2017, on the same area.

    Examples
    --------
    >>> converted = unglazed_to_2017(0.9, b1=10, b2=2, bu=0.05, eps_over_alpha=0.85, k_d=1)
    >>> round(converted["eta0_hem"], 3), converted["a1"]
    (0.765, 16.0)
    """
    converted = to_2017(
        {
            "eta0_hem": eta0_hem,
            "a1": b1,
            "a3": b2,
            "a4": eta0_hem * eps_over_alpha,
            "a6": eta0_hem * bu,
            "a7": eta0_hem * bu * eps_over_alpha,
        }
    )
    return converted | {"eta0_b": converted["eta0_hem"] / hemispherical_ratio(k_d), "k_d": k_d}
