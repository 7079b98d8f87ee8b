"""Files that look readable and are not, or are not whole."""

import gzip
import struct
import zlib
from pathlib import Path

import pytest
from support import ok, refused

from sgc_sparse._files.other_formats import BGZF_END

READ = b"@r\nACGTTGCATGCATGCAAACCGGTTAGCTAGCATCGAT\n+\n" + b"I" * 37 + b"\n"


def bgzf_block(text):
    deflated = zlib.compress(text, wbits=-15)
    head = (
        b"\x1f\x8b\x08\x04"
        + bytes(5)
        + b"\xff\x06\0BC\x02\0"
        + struct.pack("<H", len(deflated) + 25)
    )
    return head + deflated + struct.pack("<II", zlib.crc32(text), len(text))


def test_bgzf_without_its_end_marker_is_refused():
    assert bgzf_block(b"") == BGZF_END
    Path("whole.fq.gz").write_bytes(2 * bgzf_block(READ) + BGZF_END)
    Path("cut.fq.gz").write_bytes(2 * bgzf_block(READ))
    Path("plain.fq.gz").write_bytes(gzip.compress(READ))
    ok("compact", "whole.fq.gz", "plain.fq.gz", "-o", "unitigs.fa")
    said = refused("compact", "whole.fq.gz", "cut.fq.gz", "-o", "unitigs.fa")
    assert "cut.fq.gz: is BGZF, and lacks its end marker" in said


@pytest.mark.parametrize(
    ("content", "name", "remedy"),
    [
        (bgzf_block(b"BAM\x01" + bytes(40)) + BGZF_END, "BAM", "samtools fastq"),
        (b"CRAM\x03\x00" + bytes(40), "CRAM", "samtools fastq"),
        (b"@HD\tVN:1.6\n", "SAM", "samtools fastq"),
        (b"\x02\x21\x4c\x18" + bytes(40), "lz4's legacy frame", "lz4 -dc"),
        (gzip.compress(b"reads.fq".ljust(257, b"\0") + b"ustar\x0000"), "a tar archive", "tar -xf"),
    ],
    ids=range(5),
)
def test_another_format_is_named_with_its_converter(content, name, remedy):
    Path("reads").write_bytes(content)
    said = refused("compact", "reads", "-o", "unitigs.fa")
    assert (
        said.startswith(f"reads: {name} is not read")
        and remedy in said
        and said.strip().isprintable()
    )
