import json
from pathlib import Path

import pytest
from support import SAVED_AS, refused

from sgc_sparse._workflow.config import check_config, read_config
from sgc_sparse._workflow.grid import grid_of

CLEAN = (
    "# A title\ncatlas_base: x\nunitigs: données.fa\nsearch:\n- a.fa\ndomset_algorithm: ratio+\n"
)
CONTENT = {
    "catlas_base": "x",
    "unitigs": "données.fa",
    "search": ["a.fa"],
    "domset_algorithm": "ratio+",
}
FORMS = SAVED_AS | {
    "windows-1252": lambda data: data.decode().encode("cp1252"),
    "json with tabs": lambda data: json.dumps(CONTENT, indent="\t").encode(),
    "stray spaces": lambda data: data.replace(b": ratio+", b' :  " ratio+ "\t'),
    "an empty entry": lambda data: data.replace(b"- a.fa", b"- # none yet\n- a.fa"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_config(form):
    Path("config").write_bytes(FORMS[form](CLEAN.encode()))
    assert read_config(Path("config")) == CONTENT


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "partition_algorithm: wieght", "choose from weight, layer, branch, qp, sgc"),
        (CLEAN.replace("ratio+", "ratio++"), "choose from degree, degree+, ratio, ratio+, mds"),
        (CLEAN + "domset_algoritm: ratio", "did you mean domset_algorithm?"),
        (CLEAN + "Partition-Algorithm: layer", "did you mean partition_algorithm?"),
        (CLEAN + "partition: layer", "did you mean partition_algorithm?"),
        (CLEAN + "dominators: degree", "did you mean domset_algorithm?"),
        (CLEAN + "refine: true", "did you mean domset_refine?"),
        (CLEAN + "unitig: a", "did you mean unitigs?"),
        (CLEAN + "domset_refine: maybe", "must be true or false"),
        (CLEAN + "balance_by: kmers\npartition_algorithm: qp", "balances by nodes only"),
        (CLEAN + "radius: 0", "radius is 0"),
        (CLEAN + "grid: {radius: [1, 0]}", "grid's radius is 0"),
        (CLEAN.replace("\n- a.fa", " a.fa; b.fa"), "it must be a list"),
        (CLEAN.replace("a.fa", "a{1}.fa"), "without braces"),
        (CLEAN.replace("catlas_base: x", ""), "catlas_base is missing"),
        (CLEAN.replace("unitigs", "# unitigs"), "give the reads as input_sequences"),
        (CLEAN.replace("# A", "A"), "line 2: not valid YAML or JSON"),
        ("catlas_base;x\n", "expected lines of the form 'key: value'"),
    ],
)
def test_a_wrong_config_is_refused_before_any_work(text, message):
    Path("x.yaml").write_text(text)
    said = refused("run", "x.yaml")
    assert said.startswith("x.yaml") and message in said


def test_other_workflows_keys_do_not_change_the_grid():
    config = CONTENT | {"seed": 1, "partition": "bigmem", "hashval_ksize": 21, "samples": []}
    check_config(config)
    names = [
        f"{d}_{p}_r{r}"
        for r in (1, 2)
        for d in ("sgc", "degree+", "ratio+")
        for p in ("sgc", "weight")
    ]
    assert list(grid_of(config)) == names
