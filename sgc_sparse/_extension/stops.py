"""Why a contig goes no further."""

from enum import IntEnum


class Stop(IntEnum):
    """``contigs.tsv`` has these for the two ends of each contig."""

    NONE = 0
    """The way on is sure, or nothing was tried."""
    DEAD_END = 1
    """No read goes on."""
    SEVERAL_WAYS = 2
    """At a fork, the reads and the genome's copy numbers leave more than one way open."""
    REPEAT = 3
    """It ends in a repeat whose copies no fragment tells apart."""
    TANDEM_REPEAT = 4
    """The inserts do not show how often the genome goes round a loop."""
    OTHER_ORGANISM = 5
    """What lies ahead is unlikely to be this genome's."""
    ALREADY_HELD = 6
    """What lies ahead is in another of its contigs, but does not lead into that one's end."""
    FAILED_CHECK = 7
    """The fragments along the finished walk are too few, too long or too short, or face apart."""
    DOUBTFUL_END = 8
    """The reads do not bear out the last bases of the given contig, or of the one ahead."""
    REFUSED_JOIN = 9
    """It leads into another contig, but one that has a rival, or that does not fit its bases."""
    FAR_ENOUGH = 10
    """No more was asked for."""

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-") if self else ""
