"""Independent calculations that the five-node model is held against."""

import math

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.constants import g as GRAVITY
from scipy.constants import sigma as SIGMA

from iso9806.physics.fluids import WATER
from iso9806.simulation import example
from iso9806.simulation.exposure import expose
from iso9806.simulation.specimens.construction import Construction
from iso9806.simulation.specimens.five_node import (
    ABSORBER,
    FLUID,
    GLASS,
    INSULATION,
    Boundary,
    FiveNode,
)

CLOUDY = {"days": {"2": {"date": "2026-03-21", "hours": [12, 12.5], "t_in": 40, "sky": "changing"}}}
HOT_AND_FAULTY = {
    "days.2.t_in": 90,
    "faults": [
        {"kind": "flow-drop", "after": 5, "minutes": 5, "size": 1},
        {"kind": "inlet-step", "after": 27, "size": 15},
    ],
}
CONSTRUCTIONS = {
    "selective": {},
    "black-paint": {"construction.absorber.emittance": 0.9, "construction.glass.extinction": 32},
    "wide-fins": {"construction.tubes.count": 6, "loop.flow": 0.008},
}


def bench(changes):
    return example("flat-plate", {"model": "five-node", **changes})


def water(output, celsius):
    return PropsSI(output, "T", celsius + 273.15, "P", 5e5, "Water")


def energy_imbalance(settings):
    """(Sunlight − losses − useful heat − stored heat) / sunlight over the first day.

    Only the model's temperatures and its outer boundary are used, none of its inner heat flows.
    """
    build, model, run = (
        settings.construction or Construction(),
        FiveNode(settings),
        expose(settings)[0],
    )
    outside = model.boundary(run.signals)
    states = np.array(list(model.march(Boundary(*np.array(outside)[..., None]), run.step)))[..., 0]
    excess = states.mean(axis=2).T - outside.t_amb
    glass, sheet, tubes, wool = build.glass, build.absorber, build.tubes, build.insulation

    emitted = SIGMA * ((states[:, GLASS] + 273.15) ** 4).mean(axis=1)
    lost = glass.emittance * (emitted - run.signals["long_wave"]) + outside.front * excess[GLASS]
    lost += outside.back * excess[INSULATION]
    edge = 2 * (build.length + build.width) * (build.gap + wool.thickness) / build.area
    lost += edge * wool.conductivity / wool.edge_thickness * excess[ABSORBER]
    enthalpy = water("H", states[:, FLUID, -1]) - water("H", outside.t_in)
    useful = outside.mass_flow * enthalpy / build.area

    length = tubes.count / build.width
    wall = length * math.pi * (tubes.inner_diameter + tubes.wall) * tubes.wall
    bore = length * math.pi * tubes.inner_diameter**2 / 4
    t_fluid = states[[0, -1], FLUID].mean()
    capacities = [
        glass.thickness * glass.density * glass.heat_capacity,
        build.gap * 1.1 * 1007,
        (sheet.thickness + wall) * sheet.density * sheet.heat_capacity,
        wool.thickness * wool.density * wool.heat_capacity,
        bore * water("D", t_fluid) * water("C", t_fluid),
    ]
    stored = capacities @ (states[-1] - states[0]).mean(axis=1)
    sunlight = np.trapezoid(outside.glass_gain + outside.absorber_gain, run.seconds)
    return (sunlight - np.trapezoid(lost + useful, run.seconds) - stored) / sunlight


def steady(settings, t_in, **changes):
    """The model's steady power in W; by default under a normal beam and a sky at ambient."""
    flow = settings.loop.flow * settings.collector.gross_area
    signals = {"g_beam": 1000, "g_diffuse": 0, "theta": 0, "t_amb": 20, "net_long_wave": 0}
    signals |= {"wind": 3, "tilt": settings.mounting.tilt, "t_in": t_in, "mass_flow": flow}
    model = FiveNode(settings)
    arrays = {name: np.array([float(value)]) for name, value in (signals | changes).items()}
    t_out = model.settle(model.boundary(arrays))[FLUID, -1, 0]
    return flow * float(WATER.heat_capacity((t_in + t_out) / 2)) * (t_out - t_in)


def hottel_whillier(settings, t_in):
    """Q = A F_R (S − U_L (T_in − T_a)) in W, under the defaults of `steady`.

    The textbook calculation, with one plate temperature and CoolProp's properties.
    """
    build = settings.construction or Construction()
    glass, sheet, tubes, wool = build.glass, build.absorber, build.tubes, build.insulation
    flow, tilt = settings.loop.flow * settings.collector.gross_area, settings.mounting.tilt
    ambient, inlet = 293.15, t_in + 273.15
    pitch, outer = build.width / tubes.count, tubes.inner_diameter + 2 * tubes.wall

    def air(kelvin):
        k, mu, rho, cp = (PropsSI(name, "T", kelvin, "P", 101325, "Air") for name in "LVDC")
        return k, mu / rho, mu * cp / k

    k, nu, prandtl = air(ambient)
    size = 2 * build.length * build.width / (build.length + build.width)
    h_wind = 0.86 * (3 * size / nu) ** 0.5 * prandtl ** (1 / 3) * k / size
    h_back = h_wind + 4 * wool.emittance * SIGMA * ambient**3
    u_back = 1 / (wool.thickness / wool.conductivity + 1 / h_back)
    u_edge = wool.conductivity / wool.edge_thickness * (build.gap + wool.thickness) * 4 / size
    reflected = ((glass.refractive_index - 1) / (glass.refractive_index + 1)) ** 2
    passed = math.exp(-glass.extinction * glass.thickness)
    tau_alpha = 1.01 * passed * (1 - reflected) / (1 + reflected) * sheet.absorptance

    plate, cover, fluid = inlet + 10, ambient + 5, inlet
    for _ in range(30):
        k, nu, prandtl = air((plate + cover) / 2)
        ra = GRAVITY * 2 * (plate - cover) / (plate + cover) * build.gap**3 * prandtl / nu**2
        ra = max(ra * math.cos(math.radians(tilt)), 1)
        nusselt = 1 + max((ra / 5830) ** (1 / 3) - 1, 0)
        bend = 1 - 1708 * math.sin(math.radians(1.8 * tilt)) ** 1.6 / ra
        nusselt += 1.44 * bend * max(1 - 1708 / ra, 0)
        h_inner = SIGMA * (plate**2 + cover**2) * (plate + cover)
        h_inner = (
            h_inner / (1 / sheet.emittance + 1 / glass.emittance - 1) + nusselt * k / build.gap
        )
        h_outer = h_wind + glass.emittance * SIGMA * (cover**2 + ambient**2) * (cover + ambient)
        u_top = 1 / (1 / h_inner + 1 / h_outer)
        u_loss = u_top + u_back + u_edge
        absorbed = 1000 * (tau_alpha + (1 - passed) * u_top / h_outer)

        k, mu, cp = (water(name, fluid - 273.15) for name in "LVC")
        graetz = 4 * flow / tubes.count * cp / (math.pi * k * build.length)
        assert 4 * flow / tubes.count / (math.pi * tubes.inner_diameter * mu) < 2300
        h_fluid = 4.4 + 0.00236 * graetz**1.66 / (1 + 0.00857 * graetz**1.13)
        h_fluid *= k / tubes.inner_diameter
        fin = math.sqrt(u_loss / (sheet.conductivity * sheet.thickness)) * (pitch - outer) / 2
        resistance = 1 / (u_loss * (outer + (pitch - outer) * math.tanh(fin) / fin))
        resistance += 1 / tubes.bond_conductance + 1 / (math.pi * tubes.inner_diameter * h_fluid)
        f_prime = 1 / (u_loss * pitch * resistance)
        ratio = flow * cp / (build.area * u_loss)
        f_removal = ratio * (1 - math.exp(-f_prime / ratio))
        useful = f_removal * (absorbed - u_loss * (inlet - ambient))

        plate = inlet + useful / (f_removal * u_loss) * (1 - f_removal)
        fluid = inlet + useful / (f_removal * u_loss) * (1 - f_removal / f_prime)
        cover = (h_inner * plate + h_outer * ambient + 1000 * (1 - passed)) / (h_inner + h_outer)
    return useful * build.area


def tunis_efficiencies(points):
    """Per cent of the gross area at the points of Harrabi et al. (2020), Table 2."""
    area = 2.004 * 1.004
    rise = points["rise_measured_K"]
    capacity_rate = points["efficiency_measured_pct"] / 100 * points["g_hem_W_m2"] / rise
    settings = bench(
        {
            "collector.gross_area": area,
            "mounting.tilt": 45,
            "loop.flow": float(capacity_rate.median()) / 4185,
            "construction": {"length": 1.95, "width": 0.95},
            "construction.absorber": {"absorptance": 0.953, "emittance": 0.047},
        }
    )
    efficiencies = []
    for t_amb, g_hem, t_in in points[["t_amb_degC", "g_hem_W_m2", "t_in_degC"]].to_numpy():
        kelvin = t_amb + 273.15
        swinbank = SIGMA * ((0.0552 * kelvin**1.5) ** 4 - kelvin**4)
        sky = {"g_beam": 0.85 * g_hem, "g_diffuse": 0.15 * g_hem, "t_amb": t_amb}
        sky["net_long_wave"] = swinbank * (1 + math.cos(math.radians(45))) / 2
        efficiencies.append(100 * steady(settings, t_in, **sky) / (area * g_hem))
    return np.array(efficiencies)
