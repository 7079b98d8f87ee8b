"""Telling by their first bytes the formats that are not read, and how each is converted."""

import re

_AS_FASTQ = "`samtools collate -Ou FILE | samtools fastq -1 R1.fq.gz -2 R2.fq.gz -s single.fq.gz`"
_FORMATS = {
    rb"BAM\x01": ("BAM", _AS_FASTQ),
    rb"CRAM[\x01-\x04]": ("CRAM", _AS_FASTQ),
    rb"@(HD\tVN|SQ\tSN):": ("SAM", _AS_FASTQ),
    rb"NCBI\.sra": ("an SRA archive", "`fasterq-dump FILE`"),
    rb"\x02\x21\x4c\x18": ("lz4's legacy frame", "`lz4 -dc FILE | gzip > NEW.gz`"),
    rb"\x1f\x9d": ("the format of compress", "`gzip -dc FILE | gzip > NEW.gz`"),
    rb"PK\x03\x04": ("zip", "`unzip FILE`, or if it is a workbook, save it as CSV"),
    rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07": ("a 7z or RAR archive", "`7z x FILE`"),
    rb"(?s).{257}ustar(\x0000|  \x00)": ("a tar archive", "`tar -xf FILE`"),
}
_BGZF = re.compile(rb"(?s)\x1f\x8b\x08\x04.{8}BC\x02\x00")
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
"""The empty block with which every BGZF file ends, as the SAM specification lays down."""


def refusal_of(head: bytes) -> str | None:
    """Why content that begins like this is not read, if it is of a known format."""
    found = (x for magic, x in _FORMATS.items() if re.match(magic, head))
    return next((f"{name} is not read; convert it with {how}" for name, how in found), None)


def is_bgzf(head: bytes) -> bool:
    return bool(_BGZF.match(head))
