"""Every tuned number of the assembly. Lengths are in k-mers unless a line says otherwise.

They were chosen on seeds 1 and 2 of the simulated communities in ``benchmarks/``, whose tables come
from other seeds.
"""

from typing import NamedTuple


class Settings(NamedTuple):
    """The tuned numbers. This is a named tuple, so it is frozen and kernels can take it."""

    # Whether a bin is from these reads

    most_substitutions: float = 4e-4
    """A bin is another strain's if the reads have another base at over this share of its bases."""
    fewest_substitutions: int = 10
    """Fewer than so many say nothing."""

    # Evidence from the reads

    ample_depth: float = 200.0
    """Fragments that visit only deeper nodes are thinned out to this depth."""
    most_reads: int = 1500
    """At one fork, no more reads than about this many are looked at."""
    longest_insert: int = 2000
    """Mates further apart than this many bases are not used."""
    outlying_inserts: float = 0.005
    """This share of the inserts at each extreme is taken for chimeras and misplaced mates."""
    least_depth: float = 0.75
    """A genome's own way is expected to have at least this share of the genome's depth."""
    evenness: float = 12.0
    """The shape of the negative binomial distribution of the fragments at a place."""
    most_own_share: float = 0.8
    """However shallow a node is, only this share of its fragments is surely the genome's."""

    # Forks

    rival: float = 0.1
    """A node is likely to be the bin's from this probability on."""
    least_prior: float = 0.01
    """This is added to growth's probability for a way."""
    sure_odds: float = 3.0
    """A way is taken if its log-odds against each other way are this high."""
    mismatch: float = 0.3
    """A way loses this many log-odds for each factor of e between its support and the depth."""
    one_of_two: float = 1.2
    """Sides whose probabilities add up to more than this may both be the genome's..."""
    alike_sides: float = 0.5
    """...and so may those whose log depths differ by less than this."""
    least_companion: float = 0.15
    """Any two deep sides in a repeat may be, unless other strains add this share to the depth."""
    settled: float = 0.03
    """In a bubble, no reads are asked if the second side has less than this probability."""
    nearest_scout: int = 100
    """A scout first goes this far, which finds most bubbles..."""
    farthest_scout: int = 1200
    """...and else this far."""
    most_scouted_forks: int = 25
    """It stops after so many forks that are no bubbles, which bounds the work in a tangle."""
    most_shift: int = 50
    """Two ways that meet again are a bubble if their lengths differ by at most this."""
    longest_jump: int = 500
    """Two strains part for good where their ways differ in length by more than this."""
    fewest_pairs: int = 3
    """The copies of a tandem repeat are counted only if so many pairs span it..."""
    sure_count: float = 5.0
    """...and give one count these log-odds over every other."""

    # Walks

    repeated: float = 0.15
    """A node is a repeat if it has more than this probability of being passed several times..."""
    second_copy: float = 1.6
    """...or, where growth cannot tell, if it has this many times the genome's depth."""
    least_for_two: float = 1.2
    """Whatever growth says, a repeat has so many times the depth at a walk's start..."""
    local_kmers: int = 2000
    """...which is measured in this many k-mers."""
    surely_repeated: float = 0.5
    """From this probability on, contigs may hold a node as often as its depth allows..."""
    copy_margin: float = 0.3
    """...which is rounded up if it lacks no more than this of a further copy."""
    unique_kmers: int = 50
    """A contig's end is recognized by this many k-mers that are no repeat."""
    doubted_end: int = 500
    """The forks that a contig passes this near its end are decided again."""
    longest_unlikely: int = 500
    """A walk ends after this many k-mers in a row that are neither likely nor a repeat..."""
    longest_repeat: int = 10_000
    """...or after this many that are not likely."""

    # The check of a join

    least_spanning: float = 0.08
    """A place must be spanned by this share of the fragments that the genome's depth promises..."""
    enough_spanning: int = 2
    """...or by this many, since real depth has dips."""
    most_excess: int = 25
    """The pairs that span it may be this many bases too long or too short on average..."""
    deviations: float = 4.0
    """...and this many standard errors more."""
    most_everted: float = 0.3
    """The pairs that face away from each other there must be under this share of those promised."""

    most_barred: int = 200
    """A join may pass through no more than so many k-mers of other bins' contigs."""
    around_cut: int = 1000
    """A place where a contig may be a chimera is checked along this many bases."""

    # Results

    farthest_probe: int = 1500
    """A loose end is followed this far into a repeat, to find the nodes that its copies share."""
    fewest_flanks: int = 2
    """A repeat that growth did not find is the bin's if so many ends lead into it from one side,
    or if one more probe of any kind does."""
    origin_excess: float = 1.1
    """A repeat's copies are so many times as deep as usual, since operons lie near the origin."""
    uncounted_spread: float = 0.45
    """The log of its flow may be about this much above theirs, or half as much below."""
    longest_single: int = 100
    """A repeat's contig ends before so many k-mers in a row that most of its copies lack..."""
    longest_minor: int = 600
    """...or before so many, since the spacers of an operon differ..."""
    many_copies: float = 2.5
    """...if it has more copies than this, and so is not merely shared with a relative."""
    most_copies: float = 0.6
    """A way with this share of a repeat's depth is that of most of its copies."""
    all_copies: float = 0.85
    """With a smaller share than this, the others may take another way, and the bases are N."""
    crowded: float = 1.35
    """Another organism shares a repeat that is so many times as deep as the bin's copies."""
    flow_spread: float = 0.17
    """The log depth of a node that only the bin's copies have varies by this much."""
    sure_flow: float = 1.0
    """A way through a shared repeat is the bin's if it leads by this, times the root of the
    differences that it passes..."""
    rival_flow: float = 0.35
    """...and if the other has less than this share of its score..."""
    longest_guess: int = 70
    """...and else the path ends, unless the two differ in at most this many k-mers."""

    longest_tangled: int = 62
    """A tangle is made of nodes that are no longer than this..."""
    fewest_loops: int = 30
    """...and has at least so many loops..."""
    kmers_per_loop: int = 50
    """...with fewer k-mers for each than this. The bubble of a strain has at least twice k."""
    smallest_thicket: int = 30
    """A thicket has at least so many nodes."""

    shortest_new: int = 500
    """A contig that holds none of the user's needs this many bases."""
    new_contig: float = 0.7
    """It must also begin at a node that has at least this probability."""
    new_repeat: float = 0.9
    """A deeper node than one copy explains must be the genome's repeat with this probability."""
