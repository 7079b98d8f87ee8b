"""Reads that are split into streams, frames and files, in every compression, whole and damaged."""

import bz2
import gzip
import lzma
import random
from itertools import pairwise
from pathlib import Path

import lz4.frame
import pytest
from community import Read, random_dna
from support import zstd

from sgc_sparse import InputError
from sgc_sparse._dna.records import read_records

CHECKED = {zstd.CompressionParameter.checksum_flag: 1}
COMPRESS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": lambda data: zstd.compress(data, options=CHECKED),
    "lz4": lambda data: lz4.frame.compress(data, content_checksum=True),
}


def some_reads(rng, count=200):
    reads = (Read(f"r{i}", random_dna(rng, rng.randrange(1, 200))) for i in range(count))
    return [x.text().encode() for x in reads]


def content(*paths):
    blocks = (x for path in paths for x in read_records(str(path)))
    return b"".join(x.text[x.start[0] : x.start[-1]].tobytes() for x in blocks)


def saved(data):
    Path("reads").write_bytes(data)
    return "reads"


def skippable(rng, number):
    size = rng.choice([0, 5, 200_000])
    return bytes([0x50 + number]) + b"\x2a\x4d\x18" + size.to_bytes(4, "little") + bytes(size)


def in_streams(rng, text, kind):
    """The text cut anywhere, even into empty streams, with what may stand between them."""
    cuts = sorted(rng.choices(range(len(text) + 1), k=rng.randrange(5)))
    for first, stop in pairwise([0, *cuts, len(text)]):
        if kind in ("zstd", "lz4") and rng.random() < 0.5:
            yield skippable(rng, rng.randrange(16))
        yield COMPRESS[kind](text[first:stop])
        if kind == "xz":
            yield bytes(4 * rng.choice([0, 1, 50_000]))


@pytest.mark.parametrize("seed", range(30))
def test_any_split_into_files_and_streams_gives_the_same_reads(seed):
    rng = random.Random(seed)
    reads, paths = some_reads(rng), []
    for first, stop in pairwise([0, *sorted(rng.sample(range(1, 200), 4)), 200]):
        kind = rng.choice(list(COMPRESS))
        paths.append(Path(f"{first}.{kind}"))
        paths[-1].write_bytes(b"".join(in_streams(rng, b"".join(reads[first:stop]), kind)))
    assert content(*paths) == b"".join(reads)


@pytest.mark.parametrize("kind", COMPRESS)
def test_damage_is_refused_unless_it_changes_nothing(kind):
    """Each stream holds whole reads, so the parser alone would not miss a lost one."""
    rng = random.Random(kind)
    reads = some_reads(rng, 90)
    streams = [COMPRESS[kind](b"".join(reads[at : at + 30])) for at in (0, 30, 60)]
    whole, second = b"".join(streams), len(streams[0])
    places = [*range(second, second + 24), *rng.sample(range(len(whole)), 60)]
    refusals = 0
    for place in places:
        flipped = whole[:place] + bytes([whole[place] ^ 1 << rng.randrange(8)]) + whole[place + 1 :]
        try:
            assert content(saved(flipped)) == b"".join(reads), place  # a date, or an unused bit
        except InputError as error:
            refusals += str(error).startswith("reads")
        if place not in (0, second, second + len(streams[1])):  # no format can tell a cut there
            with pytest.raises(InputError, match=r"^reads"):
                content(saved(whole[:place]))
    assert refusals > 0.8 * len(places)


@pytest.mark.parametrize("kind", ["zstd", "lz4"])
@pytest.mark.parametrize("number", range(16))
def test_a_file_may_begin_with_any_skippable_frame(kind, number):
    rng = random.Random(number)
    text = b"".join(some_reads(rng, 5))
    assert content(saved(skippable(rng, number) + COMPRESS[kind](text))) == text


def test_zstd_with_the_longest_window_and_no_size():
    text = b"".join(some_reads(random.Random(1)))
    data = bytearray(b"".join([(x := zstd.ZstdCompressor()).compress(text), x.flush()]))
    assert data[4] == 0  # no size is given, so the next byte describes the window
    data[5] = (31 - 10) << 3
    with pytest.raises(zstd.ZstdError):
        zstd.decompress(data)
    assert content(saved(data)) == text
