"""Every tuned number of the assembly. Lengths are in k-mers unless a line says otherwise.

They were chosen on seeds 1 and 2 of the simulated communities in ``benchmarks/``, whose tables come
from other seeds.
"""

from typing import NamedTuple


class Settings(NamedTuple):
    """The tuned numbers. This is a named tuple, so it is frozen and kernels can take it."""

    # Evidence from the reads

    most_reads: int = 100
    """Once so many reads cross into a node, further ones are kept only for other nodes' sake."""
    slack: int = 3
    """A read may place a node this far from where a walk has it, since reads have indels."""
    longest_insert: int = 2000
    """Mates further apart than this many bases are not used."""
    outlying_inserts: float = 0.005
    """This share of the inserts at each extreme is taken for chimeras and misplaced mates."""

    # Forks

    rival: float = 0.1
    """A way with at least this probability of being the bin's must be ruled out by reads."""
    one_of_two: float = 1.2
    """Ways whose probabilities add up to less than this are alternatives, of which the genome has
    one. With more, it has both, and the fork is the end of a repeat."""
    settled: float = 0.03
    """In a bubble, no reads are asked if the second side has less than this probability."""
    least_reads: int = 3
    """A repeat is resolved only by at least this many fragments that span it."""
    most_dissent: float = 0.1
    """The other ways together may have this many fragments for each that the chosen one has."""
    missed_reads: float = 4.0
    """A way is in doubt if so many spanning fragments were expected to take it, and few do."""

    # Walks

    repeated: float = 0.15
    """A node is a repeat if it has more than this probability of being passed several times."""
    unique_kmers: int = 50
    """A contig's end is recognized by this many k-mers that are no repeat."""
    longest_overlap: int = 1000
    """Two contigs may overlap by this much, and a walk may run this far along a contig."""
    longest_unlikely: int = 500
    """A walk ends after this many k-mers in a row that are not likely to be the bin's."""

    # Results

    shortest_new: int = 500
    """A contig that holds none of the user's needs this many bases."""
    new_contig: float = 0.7
    """It must also begin at a node that has at least this probability."""
