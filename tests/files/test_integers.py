import random
from pathlib import Path

import numpy as np
import pytest

from sgc_sparse import InputError
from sgc_sparse._files.gxt import read_gxt
from sgc_sparse._files.integers import LARGEST, format_lines, parse


def test_numbers_of_every_length_are_written_and_read_as_python_does():
    rng = random.Random(1)
    values = [10**n + step for n in range(19) for step in (-1, 0, 1)] + [2**63 - 1]
    values += [rng.getrandbits(rng.randint(1, 63)) for _ in range(20_000)]
    text = b"".join(format_lines([np.array(values)], b"\0"))
    assert text.decode().split("\n") == [*map(str, values), ""]
    small = [x for x in values if x <= LARGEST]
    text = "".join(f"{x:0{rng.randint(1, 12)}}{rng.choice([' ', ', ', chr(10)])}" for x in small)
    assert parse(Path("x"), [text.encode()], b",").values.tolist() == small


def test_no_other_byte_passes_for_a_digit():
    for letter in set(range(256)) - set(b"0123456789 \t\n"):
        with pytest.raises(InputError, match="line 2"):
            parse(Path("x"), [b"1\n12" + bytes([letter]) + b"345678 9\n"])


def test_a_sorted_gxt_whose_arcs_do_not_pair_up_is_mended():
    Path("x").write_text("4\n0 1\n1 2\n2 3\n3 0\n")  # each node has one arc in and one out
    assert read_gxt(Path("x")).items.tolist() == [1, 3, 0, 2, 1, 3, 0, 2]
