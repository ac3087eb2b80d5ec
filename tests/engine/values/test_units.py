from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from montage_engine import MAX_PRICE, format_price, format_time, parse_price, parse_time


@pytest.mark.parametrize(
    ("given_as", "spelled"),
    [
        ("20", "20.00"),
        (20, "20.00"),
        (Decimal("0.1"), "0.10"),
        (" 20.250 ", "20.25"),
        (".5", "0.50"),
        ("1e2", "100.00"),
        ("19 15/16", "19.9375"),
        ("1/256", "0.00390625"),
        ("9999999.99999999", "9999999.99999999"),
    ],
)
def test_prices_are_read_exactly(given_as, spelled):
    assert format_price(parse_price(given_as)) == spelled


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (bad, "must be a number")
            for bad in ("", "NaN", "inf", "1/0", "1_0", "1,5", "٢", "1e99999")
        ),
        ("-1", "negative"),
        ("1/3", "8 decimal places"),
        ("20.0000000000000000000000000000001", "8 decimal places"),
        ("10000000", "below 10,000,000"),
        ("1e9999", "below 10,000,000"),
        ("1" * 65, "longer"),
    ],
)
def test_unusable_prices_say_why(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_price(text)


@given(st.integers(0, MAX_PRICE))
def test_a_price_survives_its_spelling_and_a_float(price):
    text = format_price(price)
    assert Decimal(text).scaleb(8) == parse_price(text) == price
    assert parse_price(f"{float(text):.8f}") == price


def test_times_go_out_in_utc():
    assert format_time(parse_time("2027-07-01T09:30:00.25-04:00")) == "2027-07-01T13:30:00.250000Z"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("2027-01-01T00:00", "time zone"), ("9999-12-31T23:59-23:00", "2099"), ("soon", "ISO 8601")],
)
def test_unusable_times_say_why(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_time(text)


@given(st.integers(0, 9_999_999), st.integers(0, 8), st.data())
def test_a_fraction_is_read_exactly(whole, power, data):
    numerator = data.draw(st.integers(0, 2**power - 1))
    wanted = (whole + Fraction(numerator, 2**power)) * 10**8
    assert parse_price(f"{whole} {numerator}/{2**power}") == wanted


@given(st.text(max_size=12) | st.text("0123456789./ eE+-", max_size=14))
def test_any_text_is_its_exact_price_or_is_refused(text):
    try:
        price = parse_price(text)
    except ValueError:
        return
    assert price == sum(map(Fraction, text.split())) * 10**8
    assert 0 <= price <= MAX_PRICE
