"""Thermal capacity from the masses of a collector's parts."""

from collections.abc import Iterable


def weighted_capacity(parts: Iterable[tuple[str, float, float]], a1: float) -> float:
    """Σ p·m·c in J/K, from each part's name, mass (kg) and specific heat (J/(kg K)).

    The weights p are those commonly quoted from ISO 9806; `a1` is in W/(m² K).
    """
    weights = {
        "absorber": 1.0,
        "liquid": 1.0,
        "insulation": 0.5,
        "outer-glazing": 0.01 * a1,
        "second-glazing": 0.2 * a1,
    }
    return sum(weights[part] * mass * specific_heat for part, mass, specific_heat in parts)
