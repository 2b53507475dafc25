"""The Greensboro year that pvlib ships, written out in the other weather formats."""

import json
from functools import cache
from importlib import resources

import pandas as pd
from pvlib.iotools import read_tmy3

TMY3 = resources.files("pvlib") / "data" / "723170TYA.CSV"


@cache
def _year():
    frame, _ = read_tmy3(TMY3, coerce_year=1990)
    frame = frame.rename(columns={"temp_air": "t_amb", "wind_speed": "wind"})
    frame = frame[["ghi", "dni", "dhi", "t_amb", "wind"]].astype(float)
    # A made-up sky, always 80 W/m² below the air's own radiation.
    long_wave = 5.670374419e-8 * (frame["t_amb"] + 273.15) ** 4 - 80
    return frame.assign(long_wave=long_wave, latitude=36.1, longitude=-79.95)


def table():
    """Stamped at the end of each hour, in UTC−5."""
    return _year().copy()


def epw(*, pvgis=False):
    """PVGIS names the zone, but writes the rows in UTC."""
    frame, comment = table(), "Irradiance Time Offset (h):-0.5" if pvgis else ""
    frame.index = (frame.index - pd.Timedelta(hours=1)).tz_convert("UTC" if pvgis else "-05:00")
    head = ["LOCATION,=Town,NC,USA,TMY3,1,36.1,-79.95,-5,273", *["-"] * 5, f"COMMENTS 2,{comment}"]
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour + 1},0,?,{r.t_amb},0,0,0,0,0,{r.long_wave:.2f},"
        f"{r.ghi},{r.dni},{r.dhi},0,0,0,0,0,{r.wind}{',0' * 13}"
        for t, r in zip(frame.index, frame.itertuples(), strict=True)
    ]
    return "\n".join([*head, "DATA PERIODS,1,1,Data,Sunday,1/1,12/31", *rows, ""])


def pvgis(kind):
    frame = table()
    names = {"t_amb": "T2m", "ghi": "G(h)", "dni": "Gb(n)", "dhi": "Gd(h)", "wind": "WS10m"}
    names["long_wave"] = "IR(h)"
    rows = frame[list(names)].rename(columns=names)
    starts = (frame.index - pd.Timedelta(hours=1)).tz_convert("UTC")
    rows.insert(0, "time(UTC)", starts.strftime("%Y%m%d:%H%M"))
    if kind == "json":
        site = {"latitude": 36.1, "longitude": -79.95, "elevation": 273}
        inputs = {"location": site | {"irradiance_time_offset": 0.5}}
        outputs = {"months_selected": [], "tmy_hourly": rows.to_dict("records")}
        return json.dumps({"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}})
    head = ["Latitude (decimal degrees): 36.1", "Longitude (decimal degrees): -79.95"]
    head += ["Elevation (m): 273", "Irradiance Time Offset (h): 0.5", "month,year"]
    head += [f"{month},1990" for month in range(1, 13)]
    return "\r\n".join([*head, rows.to_csv(index=False, lineterminator="\r\n"), "T2m: air"])
