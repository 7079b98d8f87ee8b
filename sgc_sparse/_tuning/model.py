"""The model by which bins are grown, and every number in it that was tuned.

A bin stands for a species with one main strain. Its genome passes through each chain ``c`` of the
graph ``x_c`` times, where ``x_c`` is from 0 to 8, and 8 stands for any more too. For one bin,

    P(x) ∝ ∏_c  U_c(x_c) · exp(a_c · [x_c > 0])  ·  ∏_j  J_j(x)

``U_c(x)`` is the likelihood of the chain's depth and composition if the genome passes ``x`` times,
over that if it does not pass; ``likelihood.py`` defines it. The *anchor* ``a_c`` is positive where
the chain holds the bin's contigs, or where ``flows.py`` finds it to be the way out of a repeat.
``J_j`` says that a genome that enters a junction leaves it again; ``propagation.py`` defines it.
Within a chain, the main strain takes a way ``w`` through the bubbles with

    P(w) ∝ ∏_{v in w}  R_v · exp(a_v)

where ``R_v`` is the likelihood ratio of the node's depth, defined in ``sides.py``. A node's
probability is then P(x_c = 1) · P(v in w), plus P(x_c > 1) times the chance that any copy takes it.

The numbers were chosen by a coordinate search for completeness, purity and log-loss on seeds 1 to 3
of the simulated communities in ``benchmarks/``, whose tables come from other seeds. Lengths are in
k-mers, and depths are mean k-mer counts.
"""

from typing import NamedTuple

_USUAL_READ, _LONGEST_READ = 150, 300
"""Longer reads are merged pairs or long reads, whose ends are no worse than their middles."""


class Model(NamedTuple):
    """The tuned numbers. This is a named tuple, so it is frozen and kernels can take it."""

    # Which queries are grown

    least_present: float = 0.1
    """With a smaller share of a query's k-mers in the graph, its organism is taken to be absent."""
    least_exact: float = 0.9
    """With a smaller share, a query is a relative of the sample's organism and not a bin of it."""
    fewest_kmers: int = 1000
    """A query with fewer k-mers in the simplified graph tells too little to be grown."""
    most_growth: float = 5.0
    """A query that would grow by more than this factor is a gene or a fragment, and not a bin."""
    most_error_rate: float = 0.02
    """With more misread bases than this, errors swamp the graph and a bin is not grown."""
    least_shared: float = 0.9
    """A query with this share of its k-mers in a larger query is taken for the same genome."""
    room_for_two: float = 0.75
    """A chain is too shallow for two genomes below this share of their summed depth."""

    # Bins that are parts of one genome

    halves_depth: float = 0.25
    """Two halves have log depths that are this close..."""
    halves_distance: float = 0.2
    """...and compositions within this squared distance, beyond their noise."""
    most_unlike: float = 2.0
    """Bins whose contigs alternate may differ by this many times as much."""
    most_single: float = 1.8
    """If the other bin may be its strain, one genome has at most this times its main depth..."""
    deviations_of_single: float = 1.5
    """...and a chain that both bins have must be below that by so many standard errors."""
    least_private: float = 2.4
    """A repeat ties two bins together only if it has this many times their usual depth."""
    least_direct: float = 0.4
    """Their contigs alternate if this share of the smaller is directly tied to the larger..."""
    most_parallel: float = 0.1
    """...and what they share at the depth of two genomes is under this share of it."""
    fewest_tied: int = 10
    """With so many tied contigs in each, bins as alike as halves need a quarter of that share."""
    least_by_repeats: float = 0.45
    """Halves that do not meet must have this share of the smaller tied by repeats."""
    halves_parallel: float = 0.003
    """At the depth of two genomes, halves share less than this share of the smaller..."""
    halves_margin: float = 1_500_000.0
    """...with this added to its size, since a small bin may happen to hold a repeat."""
    most_chance: float = 0.02
    """Bins without any tie are one genome if fewer pairs than this are as alike by chance."""
    most_common: float = 0.3
    """Bins with a greater share of their k-mers in common are versions of a genome, not parts."""

    # The simplified graph and its chains

    longest_artifact: int = 150
    """Only a node of at most this many bases is removed for an adapter, or for low complexity."""
    shortest_run: int = 15
    """A node has low complexity if this many bases in a row repeat the base before them."""
    run_per_period: int = 5
    """The run must be this much longer for each further base in the repeated unit."""
    faint_share: float = 0.04
    """A short branch with less than this share of its rival's depth is an error."""
    rare_forks: float = 1e-3
    """A bin lies beside a deep relative if it takes so many faint branches for each k-mer."""
    least_rare_depth: float = 2.5
    """A shallower branch never counts as such a bin's."""
    rare_range: float = 3.0
    """A branch is spared if it and its rival are within this factor of what is usual for those."""
    longest_tip: int = 100
    """The longest dead end, or faint branch, that is removed."""
    longest_bubble: int = 1000
    """The longest way through a bubble. Longer branches are chains of their own."""
    most_bubble_nodes: int = 200
    """The most nodes in one bubble."""

    # Depth

    read_kmers: float = 110.0
    """About this many neighboring k-mers rise and fall together, as the same reads hold them."""
    depth_spread: float = 0.09
    """The standard deviation of the square root of the depth along a genome, over its mean.
    It is raised to what a sample's bins show."""
    local_share: float = 0.0
    """The share of that variance that holds for a whole stretch of a genome. It is learned."""
    depth_range: float = 200.0
    """An unknown organism's depth is spread evenly over the logarithms of a range this wide."""
    excess_density: float = 1.6
    """How much likelier a depth above a genome's own is, given that the genome is present."""
    most_sample_reads: float = 150.0
    """The shares of the samples in a depth never count for more than this many reads."""
    sample_evenness: float = 1.5
    """The Dirichlet parameter, per sample, of an unknown organism's shares of the samples."""
    sample_outliers: float = 0.002
    """The likelihood that remains when the shares of the samples do not fit at all."""
    lenders: int = 0
    """So many of the last samples only lend their depths. They may hold other strains."""
    borrowed_outliers: float = 0.3
    most_borrowed_reads: float = 30.0
    """With lenders, these two stand for ``sample_outliers`` and ``most_sample_reads``, since
    another strain lacks some of a genome's islands, and differs more from it in some places."""
    most_uneven: float = 0.8
    """A sample is left out if, in most bins, the log ratio of the depth that a tenth of the bin
    exceeds to the median depth is above this, and is twice that of some other sample."""
    absent_depth: float = 0.1
    """A sample lacks a node that has less than this share of the bin's depth there."""
    absent_share: float = 0.02
    """It has another strain if it lacks this much more of a bin than the best sample does."""
    most_uncounted: float = 0.05
    """The samples are the graph's own reads if their counts are within this share of its own."""
    fragment_length: float = 200.0
    """GC bias acts on whole fragments, so a shorter node takes its GC content from around it."""
    gc_slope_prior: float = 0.02
    """The weight, in examples, that holds the slope of log depth against GC content at 0."""
    gc_curve_prior: float = 0.0004
    """The same for the curvature."""
    gc_example_range: float = 0.6
    """A node helps to learn GC bias if its log depth is this near the median of its bin."""
    gc_content_range: float = 0.15
    """It must also have a GC content this near the median, or it may be a stray contig's."""

    # Composition

    shortest_composed: int = 150
    """A shorter chain has no composition worth weighing."""
    shortest_judged: int = 500
    """A shorter contig, in bases, is never dropped from its bin."""
    window: int = 2000
    """Variation within genomes is learned from windows of this many bases. The squared distance
    between such a window and the mean of its genome is 1 on average."""
    prior_windows: float = 200.0
    """The weight, in windows, of the variation that random sequence would show."""
    prior_variation: float = 1.5
    """Real sequence is taken to vary this many times as much as random sequence."""
    composition_power: float = 35.0
    """The likelihood of a composition falls with this power of its squared distance."""
    least_distance: float = 0.045
    """This is added to every squared distance, since no estimate of a genome's mean is exact."""
    unknown_noise: float = 1.2
    """An unknown organism fits as well as one at this many times the sampling noise..."""
    unknown_distance: float = 0.2
    """...plus this squared distance."""
    borrowed_share: float = 0.08
    """The share of a genome that has the composition of some other organism in the sample."""
    borrowed_length: float = 20_000.0
    """That share falls by a factor of e with each further stretch of this length."""
    island_share: float = 0.2
    """The share of a genome that has the composition of no known organism."""
    island_length: float = 100_000.0
    """That share falls by a factor of e with each further stretch of this length."""

    # Organisms without a bin

    shortest_clustered: int = 700
    """A shorter chain is not used to find clusters."""
    shortest_cluster_seed: int = 3000
    """A shorter chain does not begin a cluster."""
    cluster_radius: float = 0.15
    """A chain begins a cluster if its squared distance from all others is this far above noise."""
    cluster_depth: float = 1.0
    """In that distance, such a difference in log depth counts as 1."""
    smallest_cluster: int = 50_000
    """A smaller cluster is taken for the islands and repeats of other organisms."""
    cluster_iterations: int = 5
    """The rounds of expectation maximization."""
    leftover_distance: float = 0.4
    """A cluster may be what a bin lacks if their compositions are this close..."""
    leftover_depth: float = 0.27
    """...and their log depths this close..."""
    most_leftover: float = 0.5
    """...and all such clusters together are under this share of the bin's size."""
    least_weight: float = 0.03
    """A bin's weight among the organisms is the sequence outside all bins that fits it, plus
    this share of its size..."""
    most_weight: float = 0.4
    """...but at most this share."""
    unknown_weight: float = 0.03
    """The weight of unknown organisms, as a share of that of the known ones..."""
    least_unknown: float = 20_000.0
    """...plus this many k-mers."""
    other_depth: float = 0.1
    """The weight with which an organism explains a chain of its composition at any depth."""
    rival_size: float = 0.5
    """A cluster of this share of the median bin's size counts half as a next-door rival."""
    twin_distance: float = 0.04
    """A cluster cannot be told from a bin if their compositions are this close..."""
    twin_depth: float = 0.3
    """...and their log depths this close. At twice these distances it can."""
    twin_size: float = 0.8
    """With this share of a bin's size in such sequence, a good fit is no evidence for the bin..."""
    twin_trust: float = 0.15
    """...but for this power of ``most_odds``."""

    # Stray contigs

    stray_odds: float = 0.0025
    """The prior odds that a contig is from another organism, if its bin shows no such mixture."""
    chance_strays: float = 2.0
    """This many contigs may fit another organism by chance before the bin counts as mixed."""
    stray_island_share: float = 0.05
    """As ``island_share``, for a whole contig."""
    stray_borrowed_share: float = 0.012
    """As ``borrowed_share``, for a whole contig."""
    unknown_source: float = 0.1
    """The share of stray contigs that come from unknown organisms."""
    lonely_length: float = 20_000.0
    """A contig is suspect in a chain with this much more sequence, and no other of its bin."""
    lonely_log_odds: float = 7.0
    """The log-odds against such a contig."""
    unsupported: float = 0.1
    """A contig is suspect if the junctions of its chain gave it lower odds than these."""
    least_own: float = 0.4
    """A contig is dropped if it is its bin's with a lower probability."""
    most_dropped: float = 0.5
    """If more than this share of a bin seems stray, none of it is dropped."""

    # Chimeric contigs

    shortest_part: int = 500
    """No jump is judged that leaves fewer bases on one side."""
    most_parts: int = 30
    """A contig is cut at no more jumps than this, nor at steps beyond so many parts."""
    shortest_onward: int = 100
    """At a jump, the graph goes on from each side for more than this, and the two do not meet."""
    least_gap_depth: float = 4.0
    """Where both sides are thinner, missing k-mers that are no jump are only a gap in coverage."""
    jump_odds: float = 1.0
    """The prior odds that the organism changes at a jump..."""
    unspanned_odds: float = 0.1
    """...at a step that no read pair spans as it should..."""
    gap_odds: float = 0.003
    """...at a gap that may be a wrong base, or a run of N..."""
    step_odds: float = 1e-4
    """...and at any other step, or at a jump or gap that read pairs span."""
    shortest_step: int = 1500
    """A step needs this many k-mers on each side..."""
    longest_shared: int = 8000
    """...outside the deeper chains of up to this length, which may be repeats..."""
    step_depth: float = 0.4
    """...and log depths that are this far apart..."""
    step_distance: float = 0.4
    """...or compositions at this squared distance, beyond their noise."""
    least_own_part: float = 0.15
    """A chimera is dropped if a smaller share of it is the bin's."""

    # The likelihood of a chain

    excess: float = 0.06
    """The chance that a genome's chain is deeper than its strains explain..."""
    excess_at_fork: float = 0.3
    """...and the same for a short chain that forks at both ends, as shared sequence does."""
    repeat: float = 0.01
    """The odds that a genome passes through a chain more than once..."""
    repeat_at_fork: float = 0.5
    """...and the same at a fork."""
    unchecked_repeat: float = 0.03
    """This stands for that if there are no read pairs. Then nothing else tells a repeat from
    sequence that a relative shares, and the relative's own would follow."""
    unknown_depth: float = 0.1
    """The chance that another organism's chain has a depth of no known organism..."""
    unknown_depth_at_fork: float = 0.7
    """...and the same at a fork."""
    fork_length: float = 3000.0
    """At this length, a fork counts half."""
    repeat_excess: float = 0.4
    """The chance that a repeat is deeper than its copies explain."""
    node_mixture: float = 0.3
    """The weight of a bin's nodes, against its chains, in telling which strains run together."""
    companion: float = 0.4
    """The chance that a chain beside a bin with other strains is one of those strains' alone."""
    companion_length: float = 20_000.0
    """At this length, that chance is halved."""
    full_companion: float = 0.1
    """It holds in full if the other sides of a bin's bubbles are this share of its nodes."""
    claim_trust: float = 0.9
    """How far another bin's probability for a chain, from the round before, is believed."""
    usual_claim: float = 0.7
    """The chance that it has the chain at its usual depth, and not its main strain's alone."""
    sharing: float = 0.3
    """The odds that a short chain of another bin is also this one's..."""
    sharing_length: float = 3000.0
    """...which are halved at this length, and rise to 1 if the two bins are close relatives."""
    relative_overlap: float = 0.33
    """Two bins are close relatives if this share of their contigs lie in the same chains."""
    chain_odds: float = 1.45
    """The prior odds for each chain, which offset what branching costs at the junctions."""
    most_odds: float = 30.0
    """The most that one chain counts for a bin, since chains err alike beside a relative..."""
    most_short_odds: float = 3.0
    """...and the same for a very short chain..."""
    most_odds_length: float = 250.0
    """...which has doubled at this length."""
    least_odds: float = 1e-5
    """The most that one chain counts against a bin."""
    dip_odds: float = 1.0
    """The least odds for a short chain that is too shallow, but is the deepest way at both ends."""
    dip_depth: float = 0.6
    """It is too shallow below this share of the main strain's depth..."""
    deepest_dip: float = 0.1
    """...but no dip goes below this share."""
    anchor: float = 8.0
    """The log-odds for a chain that the bin's contigs cover."""
    anchor_kmers: float = 1000.0
    """This many of a bin's k-mers anchor a long chain in full..."""
    anchor_cover: float = 0.18
    """...if they are this share of it. So one short stray contig brings in no long chain."""
    relative_anchor: float = 0.5
    """The anchor of a relative's chance match, as a share of a full one."""
    least_cover: float = 0.2
    """A chain with this share of a full anchor is a seed, from which growth sets out."""
    seed_odds: float = 3.0
    """A chain that fits a bin this much better than all else is a seed too, for a gap in coverage
    may have cut it off."""

    # Junctions

    stop: float = 0.002
    """The odds that a genome stops at a junction although the graph goes on."""
    lost_copy: float = 0.06
    """The odds that it enters a junction once more than it leaves, or the reverse."""
    first_dead_end: float = 0.06
    """The odds that a genome reaches a dead end, before its own dead ends have been counted..."""
    least_dead_end: float = 0.018
    """...and the least that they are afterwards."""
    kmers_per_dead_end: float = 500.0
    """The sequence that is expected to lie cut off behind each of a genome's dead ends."""
    sure_dead_end: float = 0.1
    """With such odds for dead ends, what is cut off needs no link to the bin's contigs..."""
    least_cut_off_fit: float = 30.0
    """...if its composition fits the bin so many times as well as it fits an unknown organism."""
    unexplored: float = 0.3
    """The odds that a junction sends before growth has reached it."""
    worth_following: float = 0.02
    """Growth goes on through a chain whose odds are at least this."""
    tolerance: float = 0.1
    """A message is sent again when it has changed by this share."""
    undamped_visits: int = 3
    """After this many visits to a junction, each new message is averaged with the old one."""
    most_visits: int = 20
    """The most visits to one junction, since belief propagation need not converge on cycles."""
    rounds: int = 3
    """How often every bin is traced. In the first round, a good fit is no evidence for a bin."""
    sure_chain: float = 0.7
    """A chain with this probability helps to learn its bin's composition for the next round."""
    within_reach: float = 30.0
    """A chain that the junctions give to a bin stays out of the clusters, unless its own odds
    are below 1 in this many."""

    # Thickets

    longest_in_thicket: int = 10
    """A thicket is made of nodes that are no longer than this."""
    large_thicket: int = 5000
    """No bin is traced through one of so many chains, which takes dozens of organisms..."""
    crowded_thicket: float = 4.0
    """...and which somewhere has this many times the depth of the bin's main strain."""

    # The exits of repeats

    exit_anchor: float = 4.0
    """The log-odds for an exit of a repeat that no other organism's depth can have reached."""
    least_repeat: float = 1.5
    """A repeat is a chain of the genome with at least this many times its main strain's depth."""
    least_exit: float = 0.7
    """An exit has at least this share of the main strain's depth..."""
    most_inflow: float = 0.5
    """...and the other organisms that enter the repeat have less than this share of the exit's."""
    most_own_flow: float = 1.15
    """Of a way into the repeat that is the genome's, this many times its depth is its own."""
    least_doubtful: float = 0.02
    """From this probability on, the depth of a way into the repeat is traced further back."""
    most_inlets: int = 64
    """No exit is anchored if the repeat and the ways into it have so many chains."""

    # Links by read pairs, where the reads are at hand

    shortest_linked: int = 100
    """A shorter chain has no link. Fragments link the chains on its two sides instead."""
    link_deviations: float = 2.5
    """The depths of two linked chains differ by fewer standard errors than this."""
    link_error: float = 0.005
    """The least odds that a genome has only one of them..."""
    link_prior: float = 0.1
    """...and the odds that their depths add to, by the ratio of likelihoods."""
    most_leak: float = 0.1
    """With greater odds than these, the link is not used for that genome."""

    # Strains and the sides of bubbles

    strain_examples: int = 1000
    """About this many of a bin's nodes, and as many beside them, tell its strains' depths."""
    strain_iterations: int = 12
    """The rounds of expectation maximization from each start."""
    main_strain_prior: float = 5.0
    """The weight, in nodes, of the belief that the main strain has nodes of its own."""
    side_outliers: float = 0.025
    """The chance that a side of a bubble has a depth that the strains do not explain."""
    side_anchor: float = 5.0
    """The log-odds for a side that one of the bin's contigs takes."""
    close: float = 0.3
    """From this closeness on, another bin's contigs are asked which sides of bubbles it takes."""
    relative_trust: float = 0.99
    """The chance that a close relative does have a node that its bin's contigs hold."""

    # Warnings

    likely_node: float = 0.5
    """A node below this probability is passed over, when doubtful sides of bubbles are counted."""
    firm_chain: float = 0.9
    """Doubtful sides are counted only in the chains that have more than this probability."""
    distant_share: float = 0.5
    """With a smaller share of its k-mers in the graph, a query is called a distant relative."""
    surprising_growth: float = 2.0
    """A bin that grows by more than this factor was under half complete, or has run astray."""
    thin_depth: float = 5.0
    """Below this depth, gaps in coverage break a genome's path."""
    doubtful_share: float = 0.02
    """Doubtful sides of bubbles, or doubtful contigs, are named from this share of a bin on."""
    unlike_share: float = 0.05
    """A neighborhood is warned if this share was added, although it fits other organisms better."""
    poor_fit: float = 0.02
    """A kept contig is doubtful if it fits its bin less than this many times as well as it fits
    the rest of the sample."""
    doubled_share: float = 0.05
    """A bin is warned if it holds more than this share of its sequence twice."""

    def for_reads(self, length: int) -> "Model":
        """The model for reads of this length. Its own lengths are those for reads of 150 bases."""
        scale = min(length, _LONGEST_READ) / _USUAL_READ
        return self._replace(
            longest_artifact=round(scale * self.longest_artifact),
            longest_tip=round(scale * self.longest_tip),
            shortest_onward=round(scale * self.shortest_onward),
            read_kmers=scale * self.read_kmers,
        )

    def with_spread(self, spread: float) -> "Model":
        """The model for a sample whose depth scatters more, and so says less."""
        scale = spread / self.depth_spread
        return self._replace(
            depth_spread=spread,
            step_depth=scale * self.step_depth,
            leftover_depth=scale * self.leftover_depth,
            cluster_depth=scale * self.cluster_depth,
            local_share=1 - 1 / scale**2,
        )

    def with_lenders(self, count: int) -> "Model":
        if not count:
            return self
        return self._replace(
            lenders=count,
            sample_outliers=self.borrowed_outliers,
            most_sample_reads=self.most_borrowed_reads,
        )
