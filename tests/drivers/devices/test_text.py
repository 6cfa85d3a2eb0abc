import math

import numpy as np
import pytest

from drivers.devices.text import TextDecoder
from tests.support.feeds import joined


def decode(data, inputs=(0, 1), whole=True):
    return TextDecoder(inputs, 100, starts_whole=lambda: whole).feed(data)


@pytest.mark.parametrize(
    "line",
    [b"1.5,-2\r\n", b"1.5, -2\n", b"1,5;-2\r", b"1.5\t-2\n", b"  1.5   -2 \n", b"x:1.5,y:-2\n", b"x: 1.5 y: -2\n"],
)
def test_the_usual_ways_of_printing_numbers(line):
    assert joined(decode(line * 2)).tolist() == [[1.5, -2]] * 2


def test_a_banner_and_comments_are_no_loss():
    (block,) = decode(b"Logger 2.1 ready\nax,az\n1,2\n3,4\n# battery low\n5,6\n")
    assert (block.samples.tolist(), block.gap) == ([[1, 2], [3, 4], [5, 6]], False)


def test_a_first_line_that_may_be_cut_is_dropped():
    assert joined(decode(b"5,2\n125,2\n126,2\n", whole=False)).tolist() == [[125, 2], [126, 2]]


@pytest.mark.parametrize("spoilt", [b"3", b"3,45,6", b"3,x", b"\xff\x003,4", b"3," + b"4" * 5000])
def test_a_spoilt_line_is_one_lost_sample(spoilt):
    blocks = decode(b"1,2\n1,2\n" + spoilt + b"\n7,8\n7,8\n")
    assert [(block.lost, block.samples.tolist()) for block in blocks] == [(0, [[1, 2]] * 2), (1, [[7, 8]] * 2)]


def test_what_an_arduino_cannot_print_is_no_number():
    np.testing.assert_array_equal(joined(decode(b"1,nan\n2,ovf\n3,\n"))[:, 1], [math.nan] * 3)


@pytest.mark.parametrize(
    "line", [b"x=1.5,y=-2\n", b"(1.5, -2)\n", b"x:1.5g,y:-2 m/s2\n", b"[1.5 -2]\n", b'{"x": 1.5, "y": -2}\n']
)
def test_labels_units_and_brackets(line):
    assert joined(decode(line * 2)).tolist() == [[1.5, -2]] * 2
