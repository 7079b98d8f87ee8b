"""Forks, walks and the check of a join, on graphs of a few nodes whose truth is known.

Here the genome's nodes and depth are given exactly, so nothing rests on what growth infers.
"""

import pathlib
import random

import numpy as np
import pytest
from community import genome, mutated
from completing import READ, write_pairs
from support import ok

from sgc_sparse._assembly_graph.walk_graph import Path
from sgc_sparse._base.memory import Allowance
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._completion.bin_files import GivenBin, GivenContig
from sgc_sparse._completion.footprint import Footprint
from sgc_sparse._completion.sample_graph import graph_in
from sgc_sparse._completion.stages import graph_and_mapping
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._extension.chimeras import judged_by_pairs
from sgc_sparse._extension.ends import NO_END, ends_of
from sgc_sparse._extension.genome import Genome
from sgc_sparse._extension.guide import Guide
from sgc_sparse._extension.join_check import check_path, spans_along
from sgc_sparse._extension.stops import Stop
from sgc_sparse._extension.uses import Uses
from sgc_sparse._extension.walks import GenomeWalker
from sgc_sparse._growth.parts import Parts
from sgc_sparse._reads.libraries import Library
from sgc_sparse._tuning import DEFAULT

K, DEPTH = 31, 40


class Tiny:
    """The graph of a true genome's reads, and of other genomes at the same depth."""

    def __init__(self, truth, *others, libraries=((360, 30),)):
        rng, members = random.Random(len(truth)), (truth, *others)
        for number, (insert, spread) in enumerate(libraries):
            some = [("x", x, DEPTH // len(libraries)) for x in members]
            write_pairs(rng, some, f"{number}_", insert, spread)
        files = [(f"{i}_R1.fq.gz", f"{i}_R2.fq.gz") for i in range(len(libraries))]
        ok("compact", *sum(files, ()), "-o", "unitigs.fa")
        ok("prepare", "unitigs.fa", "cdbg")
        samples = {x[0]: [Library("two files", x)] for x in files}
        footprint = Footprint.of(Allowance.of(None), len(truth), 1, DEFAULT)
        source = graph_in(CdbgDirectory(pathlib.Path("cdbg")), footprint)
        whole = GivenBin("x", "x.fa", [GivenContig(b"x", truth.encode(), truth.encode())])
        self.mapped = graph_and_mapping(source, [whole], samples, {}, DEFAULT)[1]
        self.index = self.mapped.index
        nodes, passes = np.unique(self.path(truth).entry >> 1, return_counts=True)
        depth = DEPTH * (READ - K + 1) / READ * 0.997**K
        own = Genome(nodes, np.ones(len(nodes)), 1.0 * (passes > 1), depth, depth)
        self.guide = Guide.of(self.mapped, own, DEFAULT.walks)

    def path(self, text):
        visits = self.index.visits(Sequences.of_texts([text.encode()]))
        return Path(visits.entry, visits.at.astype(np.int64))

    def walk(self, *contigs):
        """From the end of the first contig: the number of the contig reached, and the bases."""
        guide, visits = self.guide, self.index.visits(Sequences.of_texts(map(str.encode, contigs)))
        ends = {
            2 * number + side: end
            for number, contig in enumerate(contigs)
            for side, end in ends_of(guide, visits, number, len(contig) - K + 1)
        }
        uses = Uses.blank(guide.genome, guide.graph)
        walk = GenomeWalker(guide, uses, ends).walk(ends[1])
        self.why = walk.why
        if walk.reached == NO_END:
            return None, walk.path.spell(guide.graph, int(walk.stops.max(initial=0))).decode()
        return walk.reached >> 1, walk.path.spell(guide.graph, walk.gap - K + 1).decode()

    def fails(self, text):
        return check_path(self.guide, self.path(text), 1000, len(text) - 1000) is not None


def stretches(*sizes):
    rng = random.Random(sum(sizes))
    return [genome(rng, size, 0.5) for size in sizes]


def test_a_walk_spells_the_gap_and_reaches_the_next_contig():
    one, gap, other = stretches(3000, 700, 3000)
    assert Tiny(one + gap + other).walk(one, other) == (1, gap)


def test_pairs_choose_the_exit_of_a_repeat_that_they_span():
    a, b, c, repeat = stretches(3000, 3000, 3000, 150)
    tiny = Tiny(a + repeat + b + repeat + c)
    assert tiny.walk(a, c, b) == (2, repeat) and tiny.walk(b, a, c) == (2, repeat)


def test_a_walk_ends_with_a_repeat_that_no_pair_spans():
    a, b, c, repeat = stretches(3000, 3000, 3000, 900)
    reached, bases = (tiny := Tiny(a + repeat + b + repeat + c)).walk(a, b, c)
    assert reached is None and bases[:900] == repeat and len(bases) < 910
    assert tiny.why == Stop.REPEAT


def test_a_walk_needs_no_bin():
    """It passes the repeat that pairs span, and stops where the reads do, or leave two ways."""
    a, b, c, d, short, long = stretches(3000, 3000, 3000, 3000, 150, 900)
    tiny = Tiny(a + short + b + long + c + short + d, a[::-1] + long + b[::-1])
    tiny.guide = tiny.guide._replace(genome=Genome.of_depth(tiny.guide.genome.depth))
    assert tiny.walk(a[1000:1600])[1].startswith(a[1600:] + short + b + long)
    assert tiny.why in (Stop.SEVERAL_WAYS, Stop.REPEAT)
    _, bases = tiny.walk(c[1000:1600])
    assert (c[1600:] + short + d).startswith(bases) and len(bases) > 4400
    assert tiny.why == Stop.DEAD_END


def test_the_way_back_must_be_sure_although_a_repeat_shows_one_exit():
    """No read leaves the second copy, so the graph shows only the first copy's way out."""
    a, b, c, repeat = stretches(3000, 3000, 3000, 900)
    assert Tiny(a + repeat + b + c + repeat).walk(c, b, a)[0] is None


def test_a_relative_that_lacks_a_mobile_element_leads_no_walk_past_it():
    a, b, c, element = stretches(3000, 3000, 3000, 1300)
    relative = mutated(random.Random(1), a + b, 0.02)
    tiny = Tiny(
        a + element + b + element + c, relative[:2500] + (a + b)[2500:3500] + relative[3500:]
    )
    reached, bases = tiny.walk(a[:-100], b[100:], c[100:])
    assert reached is None and (a[-100:] + element).startswith(bases[:1400])


@pytest.mark.parametrize("copies", [2, 3, 4])
def test_the_inserts_count_the_copies_of_a_short_array(copies):
    one, unit, other = stretches(3000, 70, 3000)
    tiny = Tiny(one + unit * copies + other, libraries=[(500, 30)])
    assert tiny.walk(one[:-50], other[50:]) == (1, one[-50:] + unit * copies + other[:50])


def test_a_long_array_is_left_open():
    one, unit, other = stretches(3000, 400, 3000)
    reached, bases = Tiny(one + unit * 5 + other).walk(one, other)
    assert reached is None and (unit * 5).startswith(bases) and len(bases) >= len(unit)


def test_the_check_passes_the_truth_and_fails_each_kind_of_wrong_path():
    a, b, c, d, repeat, short, long = stretches(3000, 3000, 3000, 3000, 100, 80, 1500)
    truth = a + repeat + b + repeat + c + short * 3 + d + long * 3 + a[::-1]
    tiny = Tiny(truth, libraries=[(640, 30)])
    assert not tiny.fails(truth)
    assert tiny.fails(a + repeat + c)  # no fragment spans it
    assert tiny.fails(c + short * 2 + d) and tiny.fails(c + short * 4 + d)  # by the inserts
    assert tiny.fails(d + long + a[::-1])  # pairs face away from each other


def test_each_library_has_its_own_inserts():
    tiny = Tiny(truth := stretches(20_000)[0], libraries=[(280, 20), (700, 50)])
    libraries = tiny.guide.fragments.libraries
    assert libraries.mean == pytest.approx([280, 700], rel=0.02)
    assert libraries.deviation == pytest.approx([20, 50], rel=0.15)
    assert not tiny.fails(truth)


def test_the_check_is_not_misled_by_the_long_pairs_that_reach_out_of_a_node():
    """A deep library with widely spread inserts, on long nodes between a repeat's copies."""
    a, b, c, repeat = stretches(3000, 3000, 3000, 60)
    truth = a + repeat + b + repeat + c
    tiny = Tiny(truth, libraries=[(450, 110)] * 2)
    spans = spans_along(tiny.guide, tiny.path(truth))(1000, len(truth) - 1000)[1]
    is_inside = 3 * spans.pairs < spans.fragments
    assert spans.pairs[is_inside].any() and not spans.excess[is_inside].any()
    assert not tiny.fails(truth)


def test_pairs_clear_a_contig_with_wrong_bases_but_not_a_chimera():
    a, b, c, repeat = stretches(3000, 3000, 3000, 40)
    tiny = Tiny(a + repeat + b + repeat + c)
    parts, cleared = (
        Parts(np.zeros(2, int), np.array([0, 2000]), np.ones(2)),
        DEFAULT.model.step_odds,
    )
    for text, odds in (a[-1960:] + repeat[::-1] + b, cleared), (a[:2000] + c[1000:], 1):
        assert judged_by_pairs(parts, [text.encode()], tiny.mapped, DEFAULT).odds[1] == odds
