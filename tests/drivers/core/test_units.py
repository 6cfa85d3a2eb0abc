import numpy as np
import pytest

from drivers.core.units import find_unit, parse_unit, unit_names


@pytest.mark.parametrize(
    ("spellings", "readings"),
    [
        (["degC", "°C", "℃", "deg C"], [-40, 0, 100]),
        (["degF", "°F", "℉"], [-40, 32, 212]),
        (["K", "kelvin"], [233.15, 273.15, 373.15]),
    ],
)
def test_temperatures_convert_with_their_offset(spellings, readings):
    (unit,) = set(map(parse_unit, spellings))
    assert unit.name == spellings[0]
    assert unit.name in unit_names("temperature")
    assert unit.to_celsius(np.array(readings)) == pytest.approx([-40, 0, 100])
    assert unit.from_celsius(np.array([-40, 0, 100])) == pytest.approx(readings)


def test_a_small_k_is_not_kelvin():
    assert find_unit("k") is None
