"""What is read from the output of a simulator, and what is refused."""

import json
import math
import random
import re

import numpy as np
import pytest

from abc_tell import UNMEASURED, Measured
from abc_tell._running.output.reading import Wanted, read_output


def read(text, *names, pattern=None):
    pattern = pattern and re.compile(pattern, re.MULTILINE)
    return read_output(text, Wanted([*names] or ["value"], bool(names), pattern))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12 345.6", 12345.6),
        ("-1\u202f234\u202f567,5 kg", -1234567.5),
        ("12'345.6", 12345.6),
        ("12,345.6", 12345.6),
        ("3.5 x 10^-3", 0.0035),
        ("3,5×10⁻³ m", 0.0035),
        ("3.5*10**(-3)", 0.0035),
        ("3.5 · 10^{+2}", 350),
        ("\u22121.5D-03", -0.0015),
        ("1.5-100", 1.5e-100),
        ("5.", 5),
        ("1.25 kg", 1.25),
        ("180MPa", 180),
        ("72%", 72),
        ("300 K", 300),
        ("2 1/s", 2),
        ("4 d", 4),
        ("1.25 +/- 0.03", Measured(1.25, 0.03)),
        ("1,25 ± 0,03 kg", Measured(1.25, 0.03)),
        ("1.25 ± 3%", 1.25),
        ("1.25 kg ± 0.03 kg", Measured(1.25, 0.03)),
        ("1.25% ± 0.03%", Measured(1.25, 0.03)),
        ("1.25 kg ± 30 g", 1.25),
        ("not measured", UNMEASURED),
        ("np.float32(1.5)", 1.5),
        ("1.25 (after 30 iterations)", 1.25),
        ("1.25 after 30 iterations", 1.25),
        ("1.25, 3 iterations", 1.25),
        ("1.25;", 1.25),
        ("4.9e-01 at=  1.0e+06", 0.49),
        ("2.5 from= 0 to= 1", 2.5),
        ("-inf", -math.inf),
    ],
)
def test_a_number_is_read_whole(text, number):
    assert read(f"value = {text}").outputs == {"value": number}
    assert read(f"Mass: {text}", "mass").outputs == {"mass": number}


@pytest.mark.parametrize(
    "text",
    [
        *["12 34", "1234 567", "0.123 456", "12 345 6", "12 3456", "1.5 2.5", "1.5, 2.5", "1,2,3"],
        *["1 1/2", "1 ½", "3/4", "3 / 4", "3 x 4", "10^-3", "2 ** 3", "3.5 x 10-3", "1.5 - 2i"],
        *[
            "3.5 x 10^-3.5",
            "1.5 e-3",
            "1.5 E+03",
            "1.5e",
            "4k7",
            "4.7k",
            "3m",
            "4.7 k",
            "2 million",
        ],
        *["1 min 30 s", "1m30s", "12:30", "2024-01-02", "1.2.3", "0x1F", "1,234", "~5", "", "**"],
    ],
)
def test_what_may_be_more_than_one_number_fails_with_its_line(text):
    for label, names in ("value", ()), ("mass", ("mass",)):
        line = f"{label} = {text}".strip()
        with pytest.raises(ValueError, match=f"in the line: {re.escape(line)}$"):
            read(f"{label} = 7\n{line}\n", *names)


def test_any_float_in_any_common_format_is_read_as_written():
    rng = random.Random(0)
    for _ in range(500):
        number = rng.choice([-1, 1]) * rng.random() * 10.0 ** rng.randint(-9, 9)
        text = format(number, rng.choice(["", ".3f", "g", ".4e", "+.2E", "14.6f", ".0f"]))
        line = rng.choice(["mass = {}", "MASS:{} kg", " Mass (kg)\t: {}", "n=3 mass={} t=1"])
        assert read(line.format(text), "mass").outputs["mass"] == float(text), text


@pytest.mark.parametrize(
    "text",
    [
        "mass = 3.1\nStress: 180 MPa",
        "mass = 9\nSTRESS = 180\nMass (kg): 3.1\ntotal mass = 7\nmass_flow = 2\ndone",
        "mass = 3.1 kg, stress = 180 MPa",
        "solver=direct mass=3.1 stress=180",
        "mass: 3.1 | stress: 180",
        "Mass ......: 3.1\nStress [von Mises]: 180",
        "mass = 3.1\nstress = 180\nstress (limit) = 250\nWarning: stress = 999\nstress <= 250",
        "mass = 3.1\nstress = 180 max stress = 250\nstress == 4",
        'mass = 9\n{"Mass": 3.1, "stress": 180}\n\n',
        'stress = 180\n{"mass": "3.1 kg"}',
        "mass = 9\n{'mass': 3.1, 'stress': 180, 2: None,}",
        'mass = 3.1\nstress = 180\n{"level": "info"}',
        '1,2,\n{"Mass": 9, "mass": 3.1, "stress": 180}',
        '{"mass": 3.1, "stress": 180, "steps": [\n{"mass": 1},\n{"mass": 2}\n]}',
        "mass = 3.1\nstress = 180\n[INFO] mass: saved to disk\n[INFO] stress: ok",
        "info: 0, mass: 3.1\nstress = 180\n# mass = 5\n-- stress: 250 allowed",
        "mass = 9\n{'mass': np.float64(3.1), 'stress': np.int64(180)}",
        "{'mass': tensor(3.1, dtype=torch.float64), 'stress': array(180.)}",
        'mass = 0\nINFO:root:{"mass": 3.1, "stress": 180}\nbye',
        "mass = 0\nstress = 0\n[rank 0] mass = 3.1\nINFO:solver.fem:stress = 180",
        "mass = 0\n(solve pid=12) mass = 3.1\n12:00:05 | INFO | main:run:9 - stress: 180",
        "mass = 3.1\nstress = 180\n(limit) stress = 250\n[WARN] mass = 9\nERROR: mass = 8",
        json.dumps({"mass": 3.1, "stress": 180, "limit": {"stress": 250}}, indent=2),
    ],
)
def test_named_outputs(text):
    outputs = read(text, "mass", "stress").outputs
    assert (outputs["mass"], outputs["stress"]) == (3.1, 180)


@pytest.mark.parametrize(
    "text",
    ["8", "value = 8", "Stress (min): 1\nStress (max): 2", "the stress = 1"],
)
def test_nothing_else_stands_in_for_a_named_output(text):
    assert "stress" not in read(text, "stress").outputs


def test_names_that_differ_only_in_case_or_in_brackets_are_kept_apart():
    assert read("T = 300\nt = 0.5", "T").outputs["T"] == 300
    assert read("t = 300", "T").outputs == {"T": 300}
    assert read("Gap = 1\ngap = 2", "Gap", "gap").outputs == {"Gap": 1, "gap": 2}
    assert read("v(out) = 1\nv(in) = 2", "v(out)").outputs == {"v(out)": 1}
    assert read("Drag coefficient: 0.31", "drag_coefficient").outputs == {"drag_coefficient": 0.31}


def test_other_outputs_are_kept_where_they_are_plain():
    log = (
        "Date: 2024-01-02\nTime: 12:30:01\nTOKEN=hunter2\niteration 17: 0.5\ngap = 1\ngap = ****\n"
        "mass = 3.1 at= 5\nCPU time: 12.5 s\nNodes: 1,234\nStep: 3 of 9\nLife = 9e4\n"
    )
    assert read(log, "mass").outputs == {"mass": 3.1, "CPU time": 12.5, "Life": 9e4}
    assert read(log + "value = 1").outputs == {"value": 1}
    data = {"mass": 1.234, "solver": "direct", "steps": 7}
    outputs = read(json.dumps(data | {"curve": [1, 2], "mesh": {"n": 2}}), "mass").outputs
    assert outputs.pop("curve").tolist() == [1, 2] and outputs == data


def test_a_solvers_count_of_constraints_is_no_constraint_beside_declared_outputs():
    reading = read("Constraints: 120\nmass = 1\nconstraint_gap = -1", "mass")
    assert reading.constraints == {"constraint_gap": -1}


@pytest.mark.parametrize(
    "log", ["[INFO] mass: 3\n[INFO] mass: diverged", "mass = 0\n[INFO] mass = unknown"]
)
def test_an_earlier_number_does_not_stand_in_for_a_logged_word(log):
    with pytest.raises(ValueError, match="mass must be a number"):
        read(log, "mass")
    assert math.isnan(read("mass = 0\n[INFO] mass: NaN", "mass").outputs["mass"])


def test_constraints_are_read_behind_a_prefix_but_not_among_settings():
    log = "n=1 constraint_tol=1\n[INFO] constraint_solver: lu\n[INFO] constraint_a = -1\n"
    reading = read(log + "[INFO] mass=1 constraint_b=2", "mass")
    assert reading.constraints == {"constraint_a": -1, "constraint_b": 2}
    assert read(log + "mass=1", "mass").constraints == read(log + "1").constraints == {}


def test_only_a_later_bare_number_beats_a_qualified_value():
    assert read("value (initial) = 99\n7.5\n").outputs == {"value": 7.5}
    assert read("100\nvalue (mean) = 3.2\n").outputs == {"value": 3.2}


def test_prose_that_ends_in_a_comma_opens_no_list():
    assert read('meshed, solved,\n{\n "mass": 3\n}\n', "mass").outputs == {"mass": 3}


@pytest.mark.parametrize("name", ["Größe", "質量"])
def test_json_may_escape_a_name(name):
    assert read(f"{name} = 9\n{json.dumps({name: 2})}", name).outputs == {name: 2}


def test_json_for_a_run_without_names():
    reading = read('8\n{"value": 1.234, "constraint_b": 2, "constraint_a": "0,5"}')
    assert reading.outputs == {"value": 1.234}
    assert list(reading.constraints.items()) == [("constraint_a", 0.5), ("constraint_b", 2)]
    listed = read('{"value": 1, "constraints": [-1, 2]}')
    assert listed.constraints == {"constraint_0": -1, "constraint_1": 2}
    assert math.isnan(read('{"value": null}').outputs["value"])
    with pytest.raises(ValueError, match="must be a number"):
        read('{"value": [1, 2]}')


@pytest.mark.parametrize("last", ['{"mass": 3.', '{"mass": [3.1}', "{'mass': f(3.1)}"])
def test_broken_json_does_not_let_an_earlier_line_stand_in(last):
    with pytest.raises(ValueError, match=r"must be (valid JSON|a number)"):
        read(f"mass = 9\n{last}", "mass")


def test_broken_json_above_a_bare_result_is_harmless_unless_that_is_part_of_it():
    assert read('{"value": 3.1, "more": {"a"...\n2.5\n', "value").outputs["value"] == 2.5
    for opened in '{"value": [\n1,', '{"value": 3.1, "a": {}, "b": [1', '{"value": 3, "a": "steps':
        with pytest.raises(ValueError, match="must be valid JSON"):
            read(f"{opened}\n2\n", "value")


def test_a_pattern_finds_one_output_or_those_that_it_names():
    text = "weighs 3.1 and bears 180\nmass = 9\nstress = 7"
    assert read(text, "mass", "stress", pattern=r"weighs (\S+)").outputs == {
        "mass": 3.1,
        "stress": 7,
    }
    for pattern in (
        r"bears (?P<Stress>\S+)|weighs (?P<mass>\S+)",
        r"(?P<mass>\S+) and \w+ (?P<stress>.*)",
    ):
        assert read(text, "mass", "stress", pattern=pattern).outputs == {"mass": 3.1, "stress": 180}
    assert "mass" not in read(text, "mass", pattern=r"lifts (\S+)").outputs
    assert read(text, pattern=r"bears (?P<any>\S+)").outputs == {"value": 180}


@pytest.mark.parametrize("text", ["3.5e-3", "3.5 x 10^-3", "-3.5", "3,5", "12 345.6"])
def test_a_pattern_that_cuts_a_number_fails(text):
    with pytest.raises(ValueError, match=f"from the line: drag {re.escape(text)}"):
        read(f"drag {text}", pattern=r"drag.*?([\d.]+)")


def test_a_pattern_may_take_one_of_several_columns():
    assert read("row 12,3.5,7", pattern=r"row (\d+),").outputs == {"value": 12}
    assert read("row 12 345.6", pattern=r"row (\S+) \S+").outputs == {"value": 12}


@pytest.mark.parametrize("shape", [(3,), (60,), (4, 30)])
def test_an_array_is_read_as_numpy_prints_it(shape):
    y = np.random.default_rng(0).normal(0, 100, shape).round(3)
    found = read_output(f"y = {y}\n7\nz = 4", Wanted(["y", "z"], True, None, {"y"})).outputs
    np.testing.assert_equal(found, {"y": y, "z": 4})


@pytest.mark.parametrize("array", ["[1, 2, 30]", "[ 1.  2. 30.]"])
def test_a_pair_may_follow_an_array(array):
    text = f"z=0\nstep=3 y={array} z=4"
    assert read(text, "z").outputs["z"] == 4
    assert read_output(text, Wanted(["y"], True, None, {"y"})).outputs["y"].tolist() == [1, 2, 30]


@pytest.mark.parametrize("text", ["1 2 3", "(1, 2, 3)", "[1 2\n3", "[1 2\nstep 4\n3]"])
def test_an_array_in_another_form_is_refused_with_the_right_one(text):
    with pytest.raises(ValueError, match="in square brackets"):
        read_output(f"y = {text}", Wanted(["y"], True, None, {"y"}))


def test_an_object_after_a_literal_is_still_an_item_of_its_list():
    text = json.dumps({"mass": 1, "runs": [None, {"mass": 5}]}, indent=1)
    assert read(text, "mass").outputs["mass"] == 1


def test_a_logged_constraint_counts_wherever_the_output_stands_in_its_logged_line():
    log = "[INFO] constraint_g = 0.5\n[INFO] iter=3 mass=3.2"
    assert read(log, "mass").constraints == {"constraint_g": 0.5}
