import pytest

from iso9806.description.campaign import load_campaign
from iso9806.errors import InputError
from iso9806.reading.loggers import read_log

DESCRIPTION = """\
format = 1
standard = "ISO 9806:2017"
method = "steady-state"

[collector]
name = "Test"
kind = "flat-plate"
gross_area = 2

[site]
latitude = 48
longitude = 9

[mounting]
tilt = 45
azimuth = 180

[fluid]
name = "water"
flow_meter = "inlet"

[data]
files = ["*"]
timezone = "UTC"

[data.columns]
time = "Time"
t_in = { name = "Tin", unit = "degC" }
t_out = { name = "Tout", unit = "degC" }
t_amb = { name = "Tamb", unit = "degC" }
mass_flow = { name = "Flow", unit = "kg/s" }
g_hem = { name = "G", unit = "W/m2" }
"""


class Bench:
    """A folder with a test.toml. Keywords override `[data]`, and `columns` its columns."""

    description = DESCRIPTION
    header = "Time,Tin,Tout,Tamb,Flow,G"

    def __init__(self, folders):
        self._folders = folders

    def campaign(self, contents, columns=(), overrides=(), **data):
        self.folder = self._folders.mktemp("bench")
        files = contents if isinstance(contents, dict) else {"log.csv": contents}
        for name, content in {"test.toml": DESCRIPTION, **files}.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        changes = {f"data.{key}": value for key, value in data.items()}
        changes |= {f"data.columns.{key}": value for key, value in dict(columns).items()}
        return load_campaign(self.folder, changes | dict(overrides))

    def read(self, contents, *arguments, readers=(), frame=None, **data):
        return read_log(self.campaign(contents, *arguments, **data), readers, frame)

    def refusal(self, contents, *arguments, **data):
        with pytest.raises(InputError) as caught:
            self.read(contents, *arguments, **data)
        return str(caught.value)

    def rows(self, seconds, first=20.5):
        """Lines at these seconds after 2026-04-20 08:00 UTC; Tin is `first` plus the seconds."""
        return [
            f"2026-04-20 08:{int(s // 60):02}:{s % 60:06.3f},{first + s},30.5,18.5,0.04,800.5"
            for s in seconds
        ]

    def text(self, *lines, header=None):
        return "\n".join([header or self.header, *lines]) + "\n"

    def stamped(self, *stamps, header="Time"):
        """A file with these time stamps, in which Tin counts the rows from 20.5."""
        lines = [f"{stamp};{20.5 + row};30.5;18.5;0.04;800" for row, stamp in enumerate(stamps)]
        return self.text(*lines, header=f"{header};Tin;Tout;Tamb;Flow;G")

    def said(self, log):
        return " ".join(notice.message for notice in log.notices)


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    return Bench(tmp_path_factory)


@pytest.fixture
def lvm():
    """Two segments, five minutes apart, without a time column."""
    segment = (
        "Channels\t5\nSamples\t2\nDate\t2026/04/20\nTime\t08:0{}:00,5\n"
        "Y_Unit_Label\t°C\t°C\t°C\tkg/s\tW/m²\nX0\t0,0E+0\nDelta_X\t10,0\n***End_of_Header***\n"
        "X_Value\tTin\tTout\tTamb\tFlow\tG\tComment\n"
        "\t20,125\t30\t18\t0,04\t800\n\t21,125\t30\t18\t0,04\t800\tcloud\n\n"
    )
    head = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\n\n"
    return head + segment.format(0) + segment.format(5)


@pytest.fixture
def yokogawa():
    return (
        "YREC\nModel\tGP10\nTime Zone\t540\nCh\t0001\t0002\t0003\t0004\t0005\n"
        "Tag\tTin\tTout\tTamb\tFlow\tG\nUnit\t°C\t°C\t°C\tkg/s\tW/m2\nSampling Data\n"
        "2026/04/20 08:00:00\t20.5\t30\t18\t0.04\t800\n"
        "2026/04/20 08:00:10\t999999999\t30\t18\t0.04\t800\n"
    )
