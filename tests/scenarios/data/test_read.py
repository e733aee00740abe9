"""Units, missing values, ranges and the choice of arms."""

import numpy as np
import pytest

from mpbandit_gym.scenarios.data import read_gains, read_latencies

INF = np.inf
LOSSY = "a,b,c\n,20,30\n11,timeout,*\n12,22,32\n-1,NaN,33\n"


def test_lost_probes_are_timeouts_with_one_warning(write):
    with pytest.warns(UserWarning, match="5 lost probe.*among 12.*line 2, column 1") as caught:
        values = read_latencies(write(LOSSY)).values
    assert len(caught) == 1
    assert values.tolist() == [[INF, 20, 30], [11, INF, INF], [12, 22, 32], [INF, INF, 33]]
    assert np.array_equal(read_latencies(write(LOSSY), missing="timeout").values, values)


def test_other_ways_with_lost_probes(write):
    path = write(LOSSY)
    previous = [[INF, 20, 30], [11, 20, 30], [12, 22, 32], [12, 22, 33]]
    assert read_latencies(path, missing="previous").values.tolist() == previous
    assert read_latencies(path, missing="drop").values.tolist() == [[12, 22, 32]]
    with pytest.raises(ValueError, match=r"line 2, column 1 \('a'\): a lost probe, of 5"):
        read_latencies(path, missing="error")


def test_an_arm_that_never_answers_is_kept_and_named(write):
    with pytest.warns(UserWarning, match=r"no answer at all from \['b'\]"):
        assert read_latencies(write("a,b\n10,\n11,\n")).values.tolist() == [[10, INF], [11, INF]]


@pytest.mark.parametrize(("unit", "row"), [("s", [0.125, 0.25]), ("µs", [125e3, 250e3])])
def test_units(write, unit, row):
    assert read_latencies([row], unit=unit).values.tolist() == [[125, 250]]
    for header in (f"a ({unit}),b [{unit}]", f"a,b\n{unit},{unit}"):
        assert read_latencies(write(f"{header}\n{row[0]},{row[1]}")).values.tolist() == [[125, 250]]
    with pytest.warns(UserWarning, match=f"pass unit='{unit.replace('µ', 'u')}'"):
        assert read_latencies([row]).values.tolist() == [row]


def test_a_country_is_no_unit(write):
    assert read_latencies(write("east_us,west_us\n30,70\n")).values.tolist() == [[30, 70]]


def test_a_given_unit_wins_over_the_header_aloud(write):
    with pytest.warns(UserWarning, match="states the unit 's'"):
        assert read_latencies(write("a (s),b (s)\n30,40\n"), unit="ms").values.tolist() == [
            [30, 40]
        ]


def test_gains_outside_the_range_are_refused_or_rescaled(write):
    path = write("a,b\n0,1\n-5,15\n")
    with pytest.raises(ValueError, match=r"line 3, column 1.*-5.0 is outside.*gain_range="):
        read_gains(path)
    with pytest.raises(ValueError, match=r"line 3, column 2.*outside \[-5, 10\]"):
        read_gains(path, gain_range=[-5, 10])
    assert read_gains(path, gain_range="-5,15").values.tolist() == [[0.25, 0.3], [0, 1]]


def test_missing_gains():
    gains = [[0.5, 1], [None, 0.25]]
    with pytest.raises(ValueError, match="array, row 1, column 0: a missing gain"):
        read_gains(gains)
    assert read_gains(gains, missing="zero").values.tolist() == [[0.5, 1], [0, 0.25]]
    assert read_gains(gains, missing="previous").values.tolist() == [[0.5, 1], [0.5, 0.25]]


@pytest.mark.parametrize("columns", [["c", "a"], [2, 0], "c, a", "2,0", ("c", 0), np.array([2, 0])])
def test_columns_count_arms_not_the_time(write, columns):
    table = read_gains(write("time,a,b,c\n1,0.1,0.2,0.3\n"), columns=columns)
    assert (table.values.tolist(), table.arm_names) == ([[0.3, 0.1]], ("c", "a"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delimeter": ";"}, "did you mean 'delimiter'"),
        ({"units": "s"}, "did you mean 'unit'"),
        ({"unit": "min"}, "unit must be one of"),
        ({"missing": "zero"}, "missing must be one of"),
        ({"header": "false"}, "header must be true or false"),
        ({"encoding": "rot13"}, "encoding must name"),
        ({"delimiter": ";;"}, "delimiter must be"),
        ({"sheet": "a"}, "does not apply"),
        ({"columns": ["tokio"]}, "did you mean 'tokyo'"),
        ({"columns": [2]}, "from 0 to 1, got 2"),
        ({"columns": [-1]}, "from 0 to 1, got -1"),
        ({"columns": [True]}, "got True"),
        ({"columns": [0, "tokyo"]}, "each once"),
        ({"columns": []}, "at least one"),
    ],
)
def test_bad_options(write, options, message):
    with pytest.raises(ValueError, match=message):
        read_latencies(write("tokyo,oslo\n10,20\n"), **options)
