"""The k-mer dictionary against a Python dict."""

import random
from pathlib import Path

import numpy as np
import pytest
from community import mutated
from support import canonical, ok, reverse_complement

from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._kmers import dictionary
from sgc_sparse._kmers.dictionary import Dictionary, Plan
from sgc_sparse._kmers.following import follow
from sgc_sparse._kmers.packed import CELL
from sgc_sparse._kmers.packed_sequences import PackedSequences

KS = [2, 3, 4, 11, 16, 21, 31, 32, 33, 64, 65, 151, 1000]


def as_text(lines):
    return np.frombuffer(bytearray("".join(f"{x}\n" for x in lines).encode()), np.uint8)


def dictionary_of(nodes, k, rng):
    plan = Plan(k, len(nodes), sum(len(x) - k + 1 for x in nodes))
    ids = rng.sample(range(len(nodes)), len(nodes))
    parts = (ids[at : at + 37] for at in range(0, len(ids), 37))
    return Dictionary.of_parts(
        plan,
        (plan.part(np.int32(x), Sequences.of_lines(as_text(nodes[v] for v in x))) for x in parts),
    )


def awkward_genome(rng, k):
    """With homopolymers, tandem repeats, hairpins, and one stretch in many copies."""

    def draw(size):
        return "".join(rng.choices("ACGT", k=size))

    repeat, stem = draw(k - 1), draw(k + 5)
    parts = ["A" * 2 * k, "AT" * k, draw(7) * k, stem + reverse_complement(stem), draw(5000)]
    parts += [repeat + draw(9) for _ in range(60 if k < 200 else 3)]
    return "".join(rng.sample(parts, len(parts)))


def cut_into_nodes(genome, k, rng):
    """Each k-mer once, in stretches of any length on either strand."""
    nodes, seen, first = [], set(), None
    for at in range(len(genome) - k + 2):
        word = canonical(genome[at : at + k])
        is_new = len(word) == k and word not in seen
        if first is not None and (not is_new or rng.random() < 0.03):
            nodes.append(rng.choice([str, reverse_complement])(genome[first : at + k - 1]))
            first = None
        if is_new:
            seen.add(word)
            first = at if first is None else first
    return nodes


def check(nodes, lines, k, rng):
    holders = {}
    for v, node in enumerate(nodes):
        for at in range(len(node) - k + 1):
            holders.setdefault(canonical(node[at : at + k]), set()).add(v)
    text = "".join(f"{x}\n" for x in lines)
    words = {at: canonical(text[at : at + k]) for at in range(len(text) - k + 1)}
    expected = {at: min(holders[x]) for at, x in words.items() if len(holders.get(x, ())) == 1}

    made = dictionary_of(nodes, k, rng)
    runs = list(zip(*(column.tolist() for column in made.find(as_text(lines))), strict=True))
    found = [(at + i, node) for at, count, node, _, _ in runs for i in range(count)]
    assert sorted(found) == sorted(expected.items())
    places = {place + i for _, count, _, place, _ in runs for i in range(count)}
    assert len(places) == len({words[at] for at in expected})
    return made, expected


@pytest.mark.parametrize("most_in_bucket", [1, 32])
@pytest.mark.parametrize("k", KS)
def test_every_kmer_is_found_in_its_node_and_nothing_else(k, most_in_bucket, monkeypatch):
    monkeypatch.setattr(dictionary, "MOST_IN_BUCKET", most_in_bucket)
    monkeypatch.setattr(dictionary, "LETTERS_AT_ONCE", 7001)
    rng = random.Random(k)
    genome = awkward_genome(rng, k)
    noisy = "".join(rng.choice("ACGTN") if rng.random() < 0.5 / k else x for x in genome)
    lines = [genome, reverse_complement(genome), noisy, "", "AC", genome[:k], "N" * 50]
    made, expected = check(cut_into_nodes(genome, k, rng), lines, k, rng)
    assert len(expected) > len(genome) and (k < 11 or len(made.by_kmer.entries))


@pytest.mark.parametrize("k", [5, 12, 31, 70])
def test_a_kmer_in_two_nodes_counts_for_neither_and_twice_in_one_node_once(k):
    rng = random.Random(k)
    genome = awkward_genome(rng, k)
    nodes = [genome[at : at + rng.randint(k, 400)] for at in range(0, len(genome) - 400, 250)]
    nodes += [nodes[0]] * 40
    check(nodes, [genome, reverse_complement(genome)], k, rng)


def test_no_nodes_and_no_text():
    rng = random.Random(1)
    assert not check([], ["ACGT" * 20], 21, rng)[1]
    assert not check(["ACGT" * 20], [], 21, rng)[1]


@pytest.mark.parametrize("k", [11, 21, 31, 32, 63])
def test_following_reads_finds_what_looking_them_up_does(k):
    rng = random.Random(k)
    genome = awkward_genome(rng, k)
    Path("genome.fa").write_text(f">a\n{genome}\n>b\n{mutated(rng, genome, 0.01)}\n")
    ok("compact", "genome.fa", "-k", k, "-o", "unitigs.fa")
    nodes = Path("unitigs.fa").read_text().split("\n")[1::2]
    packed = PackedSequences.of(Sequences.of_lines(as_text(nodes)))
    index = Dictionary.of_packed(packed, k)

    def by_kmer(runs):
        return sorted(
            (at + i, node, nodes[node][place - CELL - packed.start[node] + offset :][:k])
            for at, kmers, node, place, flipped in zip(*runs, strict=True)
            for i, offset in enumerate(range(kmers)[:: -1 if flipped else 1])
        )

    reads = [genome[rng.randrange(len(genome)) :][: rng.randrange(300)] for _ in range(300)]
    reads = [rng.choice([x, reverse_complement(x), f"{x}N{x}"]) for x in reads]
    text = as_text([*reads, genome])
    assert by_kmer(follow(index, text)) == by_kmer(index.find(text))
    letters = text.tobytes().decode()
    assert all(
        letters[at : at + k] in (x, reverse_complement(x))
        for at, _, x in by_kmer(follow(index, text))
    )
    text = as_text(mutated(rng, x.replace("N", ""), 0.02) for x in reads)
    followed, found = by_kmer(follow(index, text)), by_kmer(index.find(text))
    assert set(followed) <= set(found) and len(set(followed)) == len(followed) > 0.98 * len(found)
