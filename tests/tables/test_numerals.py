"""Properties of the numeral reader."""

import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abc_tell._tables.values.numerals import decimal_marks, last_place, number, readings, rounds_to

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
floats = st.floats(allow_nan=False, allow_infinity=False)


@seeded
@given(floats, st.sampled_from(".,"), st.sampled_from("eEdD"), st.sampled_from("-−"))
def test_every_float_comes_back_in_any_spelling(value, mark, letter, minus):
    text = repr(value).replace(".", mark).replace("e", letter).replace("-", minus)
    assert repr(float(number("it", f" {text} ", {mark}))) == repr(value)


@seeded
@given(
    st.integers(-(10**12), 10**12),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", " ,", " .", "\u202f,", "'."]),
    st.sets(st.sampled_from(".,")),
)
def test_a_grouped_number_is_read_right_or_refused(digits, places, signs, around):
    value = Decimal(digits).scaleb(-places)
    text = f"{value:,f}".translate(str.maketrans(",.", signs))
    assert readings(text)[signs[1]] == value
    if (around or {"."}) == {signs[0]}:
        return  # the numbers around it, or the default, take its groups for a fraction
    try:
        assert number("it", text, around) == value
    except ValueError as error:
        assert "ambiguous" in str(error) and len(set(readings(text).values())) == 2


@seeded
@given(st.text("0123456789.,'eEdD+-−_ xnaif%٣²", max_size=10) | st.text(max_size=6))
def test_any_text_is_a_number_or_a_clear_error(text):
    try:
        value = number("it", text)
    except ValueError as error:
        assert str(error).startswith(("it must be a number", "it is ambiguous"))
        return
    assert decimal_marks([text]) <= readings(text).keys()
    try:
        python = float(text)
    except ValueError:
        return
    assert float(value) == python or (math.isnan(python) and value.is_nan())


@seeded
@given(st.floats(1e-200, 1e200), st.integers(1, 12))
def test_a_rounded_number_is_told_from_its_neighbour(value, digits):
    shown = number("it", f"{value:.{digits}e}")
    assert rounds_to(value, shown, last_place(shown))
    assert not rounds_to(value, shown + Decimal(2).scaleb(last_place(shown)), last_place(shown))


@pytest.mark.parametrize("text", ["1_0", "1,2,3", "12 34", "1.2.3", "0x10", "1e", "1/2", "9" * 500])
def test_what_is_no_number(text):
    assert readings(text) == {}
