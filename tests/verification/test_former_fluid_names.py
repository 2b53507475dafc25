"""Before 0.2.0 revision 2, a name such as "water 60/40" was taken for the pure fluid."""

import pytest

from iso9806.errors import InputError
from iso9806.plugin.registry import load_registry
from iso9806.report.subject import Described
from iso9806.results.result import Result
from iso9806.verification.recomputed.reproduction import check_result
from support import reports

TABLE = {"file": "cp.csv", "unit": "J/(kg K)"}


def stored(result, release, **fluid):
    table = result.to_dict()
    table["provenance"]["settings"]["fluid"] |= fluid
    if release:
        table["provenance"]["versions"]["iso9806"] = release
        del table["provenance"]["versions"]["revision"]
    return Result.model_validate(table)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
@pytest.mark.parametrize(
    ("fluid", "printed"),
    [
        ({"name": "water 60/40"}, "water"),
        ({"name": "Water 40 %", "heat_capacity": TABLE}, "water"),
        ({"name": "Therminol 66 +"}, "therminol-66"),
        ({"name": "Brine 60/40", "heat_capacity": TABLE}, "Brine 60/40"),
    ],
)
def test_a_stored_result_opens_with_the_fluid_that_it_printed(
    small_result, release, fluid, printed
):
    assert Described.of(stored(small_result, release, **fluid)).fluid.name == printed


def test_a_mixture_in_a_result_of_this_release_is_not_called_water(small_result):
    mixture = stored(small_result, None, name="water 60/40", heat_capacity=TABLE)
    assert Described.of(mixture).fluid.built_in is None
    with pytest.raises(InputError, match="not built in"):
        Described.of(stored(small_result, None, name="water 60/40"))


def test_refused_files_say_that_the_report_may_be_wrong(small_result, small_test):
    contents = reports.inputs_of(small_result, small_test)
    table = stored(small_result, "0.2.0").to_dict()
    table["provenance"]["overrides"] = {"fluid.name": "water 60/40"}
    (remark,) = check_result(Result.model_validate(table), table, contents, load_registry([]))
    assert remark.status == "open"
    assert "may be wrong" in remark.text
    assert "0.2.0 without a revision" in remark.text
    assert "water 60/40" in remark.details[0]
