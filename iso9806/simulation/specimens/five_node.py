"""A flat plate as glass, air gap, absorber, insulation and fluid, in segments along the flow.

After Harrabi, Hamdi and Hazami (2020); docs/simulation.md has the balances and says where they
differ from the paper's. Heat flows and capacities are per m² of absorber. A state holds
temperatures in °C, shaped (node, segment, case); a segment's fluid node is its outlet.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.physics.equation import STEFAN_BOLTZMANN
from iso9806.physics.fluids import ZERO_CELSIUS
from iso9806.simulation.bench_file import Bench
from iso9806.simulation.exposure import Exposure, Signals
from iso9806.simulation.liquid import EXTENSION
from iso9806.simulation.specimens import heat_transfer
from iso9806.simulation.specimens.construction import Construction

GLASS, AIR, ABSORBER, INSULATION, FLUID = range(5)
_TOLERANCE = 1e-8
_MOST_SWEEPS = 500
_USUAL_TILT = 45.0


class Boundary(NamedTuple):
    """What acts on the collector from outside, per case."""

    glass_gain: Array
    """W/m² of sunlight absorbed."""
    absorber_gain: Array
    t_amb: Array
    t_sky: Array
    front: Array
    """W/(m² K) from the glass to the air."""
    back: Array
    """W/(m² K) from the middle of the insulation to the surroundings."""
    tilt: Array
    t_in: Array
    mass_flow: Array


class FiveNode:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._build = build = bench.construction or Construction()
        glass, sheet, tubes, wool = build.glass, build.absorber, build.tubes, build.insulation
        self._bore = build.tube_volume(tubes.inner_diameter)
        metal = sheet.thickness + build.tube_volume(tubes.outer_diameter) - self._bore
        self._solids = (
            glass.thickness * glass.density * glass.heat_capacity,
            metal * sheet.density * sheet.heat_capacity,
            wool.thickness * wool.density * wool.heat_capacity,
        )
        self._half_insulation = 2 * wool.conductivity / wool.thickness
        sides = build.perimeter * (build.gap + wool.thickness) / build.area
        self._edge = sides * wool.conductivity / wool.edge_thickness
        self._exchange = 1 / (1 / sheet.emittance + 1 / glass.emittance - 1)
        # m² K/W from the sheet's mean temperature to the tube: a parabola across the fin.
        fin = (build.pitch - tubes.outer_diameter) ** 3 / (12 * build.pitch)
        self._sheet = fin / (sheet.conductivity * sheet.thickness)
        self._sheet += build.pitch / tubes.bond_conductance
        density, heat_capacity = bench.fluid.caloric()
        low, high = heat_capacity.span
        self._grid = np.arange(low - EXTENSION, high + EXTENSION, 0.5)
        transport = bench.fluid.transport(self._grid)
        self._liquid = (density(self._grid), heat_capacity(self._grid), *transport)

    def truth(self) -> dict[str, Any]:
        angles = np.arange(0.0, 90, 10)
        taken = heat_transfer.beam_shares(self._build, angles)[1]
        modifiers = (taken / taken[0]).round(5).tolist()
        return {"optical_iam": {f"{a:.0f}": k for a, k in zip(angles, modifiers, strict=True)}}

    def steady_power(self, signals: Signals, t_mean: Array) -> Array:
        """W/m² of gross area with inlet and outlet either side of `t_mean`, at the loop's flow."""
        bench, ones = self._bench, np.ones_like(t_mean)
        tilt = _USUAL_TILT if bench.mounting.tilt is None else bench.mounting.tilt
        flow = bench.loop.flow * bench.collector.gross_area
        loop = {"t_in": t_mean, "mass_flow": flow * ones, "tilt": tilt * ones}
        t_out = self.settle(self.boundary(signals | loop), t_mean)[FLUID, -1]
        heat_capacity = bench.fluid.caloric()[1](t_mean)
        return np.asarray(2 * bench.loop.flow * heat_capacity * (t_out - t_mean))

    def outlet(self, exposures: list[Exposure], disturbances: list[Array]) -> list[Array]:
        """The outlet temperature at each logged sample of each day, from a steady start."""
        longest = max(len(run.seconds) for run in exposures)
        days = [
            np.pad(self.boundary(run.signals, extra), ((0, 0), (0, longest - len(extra))), "edge")
            for run, extra in zip(exposures, disturbances, strict=True)
        ]
        # The days advance side by side: a step costs the same for one case as for several.
        states = self.march(Boundary(*np.stack(days, axis=-1)), exposures[0].step)
        t_out = np.array([state[FLUID, -1].copy() for state in states])
        return [t_out[: len(run.seconds) : run.stride, day] for day, run in enumerate(exposures)]

    def boundary(self, signals: Signals, disturbance: Array | float = 0.0) -> Boundary:
        """`disturbance` is in W/m² of gross area and enters at the absorber."""
        build, t_amb = self._build, signals["t_amb"]
        gains = heat_transfer.beam_shares(build, signals["theta"]) * signals["g_beam"]
        gains += heat_transfer.diffuse_shares(build)[:, None] * signals["g_diffuse"]
        sky = (t_amb + ZERO_CELSIUS) ** 4 + signals["net_long_wave"] / STEFAN_BOLTZMANN
        front = heat_transfer.wind(signals["wind"], t_amb, 4 * build.area / build.perimeter)
        casing = front + heat_transfer.radiation(t_amb, t_amb, build.insulation.emittance)
        return Boundary(
            glass_gain=gains[0],
            absorber_gain=gains[1] + disturbance * self._bench.collector.gross_area / build.area,
            t_amb=t_amb,
            t_sky=sky.clip(0) ** 0.25 - ZERO_CELSIUS,
            front=front,
            back=1 / (1 / self._half_insulation + 1 / casing),
            tilt=signals["tilt"],
            t_in=signals["t_in"],
            mass_flow=signals["mass_flow"],
        )

    def settle(self, boundary: Boundary, t_mean: Array | None = None) -> Array:
        """The steady state of each case; with `t_mean`, the inlet is moved until that is met."""
        state = np.tile(boundary.t_in, (5, self._build.segments, 1))
        for _ in range(_MOST_SWEEPS):
            change = self._solve(boundary, state, state, 0.0) - state
            # Full corrections would oscillate in a stagnating collector.
            state += change / 2
            if t_mean is not None:
                excess = (boundary.t_in + state[FLUID, -1]) / 2 - t_mean
                boundary = boundary._replace(t_in=boundary.t_in - excess / 2)
            if np.abs(change).max() < _TOLERANCE:
                return state
        cause = "the calculation of the collector's steady state does not converge"
        raise InputError("bench, key construction", cause, "Check its values and the flow.")

    def march(self, boundary: Boundary, step: float) -> Iterator[Array]:
        """The state at each instant of `boundary`, shaped (instant, case), `step` s apart.

        The second-order backward difference (BDF2) is implicit and damps the air gap, whose time
        constant is about a second. The coefficients are taken at the extrapolated state.
        """
        instants = (Boundary(*values) for values in zip(*boundary, strict=True))
        state = before = self.settle(next(instants))
        yield state
        for now in instants:
            trend = state - before
            before, state = state, self._solve(now, state + trend, state + trend / 3, 1.5 / step)
            yield state

    def _solve(self, outside: Boundary, guess: Array, past: Array, rate: float) -> Array:
        """The five balances with coefficients at `guess` and dT/dt = rate · (T − past).

        Air, glass and insulation are eliminated, each as base + share · absorber; then the
        absorber, which leaves each segment's outlet as a function of its inlet.
        """
        build = self._build
        c_glass, c_absorber, c_insulation = (rate * capacity for capacity in self._solids)
        c_air = heat_transfer.air_density(guess[AIR])
        c_air *= rate * build.gap * heat_transfer.AIR_HEAT_CAPACITY
        half_gap = 2 * heat_transfer.gap(guess[ABSORBER], guess[GLASS], build.gap, outside.tilt)
        air_share = half_gap / (c_air + 2 * half_gap)
        to_air = c_air * air_share
        from_air = to_air * past[AIR]
        across = heat_transfer.radiation(guess[ABSORBER], guess[GLASS], self._exchange)
        across += half_gap * air_share

        sky = heat_transfer.radiation(guess[GLASS], outside.t_sky, build.glass.emittance)
        total = c_glass + outside.front + sky + to_air + across
        glass_base = outside.glass_gain + outside.front * outside.t_amb + sky * outside.t_sky
        glass_base = (glass_base + c_glass * past[GLASS] + from_air) / total
        glass_share = across / total

        total = c_insulation + outside.back + self._half_insulation
        wool_base = (c_insulation * past[INSULATION] + outside.back * outside.t_amb) / total
        wool_share = self._half_insulation / total

        # The absorber passes `source` − `sink` · its temperature on to the fluid.
        sink = c_absorber + self._edge + self._half_insulation * (1 - wool_share)
        sink = sink + to_air + across * (1 - glass_share)
        source = outside.absorber_gain + self._edge * outside.t_amb + c_absorber * past[ABSORBER]
        source += from_air + across * glass_base + self._half_insulation * wool_base
        fluid, absorber = self._flow(outside, guess[FLUID], past[FLUID], rate, source, sink)

        glass = glass_base + glass_share * absorber
        air = past[AIR] + air_share * (glass + absorber - 2 * past[AIR])
        return np.array([glass, air, absorber, wool_base + wool_share * absorber, fluid])

    def _flow(
        self, outside: Boundary, guess: Array, past: Array, rate: float, source: Array, sink: Array
    ) -> tuple[Array, Array]:
        """The temperatures of each segment's outlet and absorber."""
        build, tubes = self._build, self._build.tubes
        middle = (guess + np.concatenate((outside.t_in[None], guess[:-1]))) / 2
        density, heat_capacity, conductivity, viscosity = (
            np.interp(middle, self._grid, values) for values in self._liquid
        )
        passes = tubes.count if tubes.serpentine else 1
        per_tube = 4 * passes / (tubes.count * math.pi * tubes.inner_diameter)
        nusselt = heat_transfer.tube_nusselt(
            per_tube * outside.mass_flow / viscosity,
            viscosity * heat_capacity / conductivity,
            tubes.inner_diameter / (build.length * passes),
        )
        film = 1 / (self._sheet + build.pitch / math.pi / (nusselt * conductivity))
        carried = outside.mass_flow * (build.segments / build.area) * heat_capacity
        stored = rate * self._bore * density * heat_capacity

        # The fluid takes `gain` − `loss` · its mean temperature, which lies between inlet and
        # outlet as on an exponential: midway in a fast flow, at the outlet in none.
        efficiency = film / (film + sink)
        gain, loss = efficiency * source, efficiency * sink
        units = loss / (carried + 1e-9)
        weight = -1 / np.expm1(-units) - 1 / units
        total = stored + carried + loss * weight
        kept, added = (carried - loss * (1 - weight)) / total, (gain + stored * past) / total
        faces = np.empty((build.segments + 1, len(outside.t_in)))
        faces[0] = outside.t_in
        for segment in range(build.segments):
            faces[segment + 1] = kept[segment] * faces[segment] + added[segment]
        mean = faces[:-1] + weight * (faces[1:] - faces[:-1])
        return faces[1:], (source + film * mean) / (sink + film)
