import json
import re
from pathlib import Path

import pytest
from support import ROOT, SAVED_AS, need, refused

from sgc_sparse import _domset
from sgc_sparse._base.install import original_package
from sgc_sparse._catlas.recipe import BALANCES, PARTITION_NAMES
from sgc_sparse._workflow import keys
from sgc_sparse._workflow.config import DEFAULTS, check_config, read_config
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
        (CLEAN.replace("search", "serach"), "there is no key serach; did you mean search?"),
        (CLEAN + "paired_read: true", "did you mean paired_reads?"),
        (CLEAN + "ksiz: 21", "did you mean ksize?"),
        (CLEAN + "piece_kmers: 0", "piece_kmers is 0"),
        ("catlas_base: x\nsamples: {a: {r1: one.fq}}", "each needs one of the other"),
        ("catlas_base: x\nsamples: {a: {R1: one.fq}}", "some of the keys r1, r2"),
        (CLEAN + "domset_refine: maybe", "must be true or false"),
        (CLEAN + "balance_by: kmers\npartition_algorithm: qp", "balances by nodes only"),
        (CLEAN + "radius: 0", "radius is 0"),
        (CLEAN + "grid: {radius: [1, 0]}", "grid's radius is 0"),
        (CLEAN.replace("\n- a.fa", " a.fa; b.fa"), "it must be a list"),
        (CLEAN.replace("données", "a{1}"), "without braces"),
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
    warnings = check_config(config)
    assert [re.search(r"key (\w+)", x)[1] for x in warnings] == ["seed", "partition", "samples"]
    names = [
        f"{d}_{p}_r{r}"
        for r in (1, 2)
        for d in ("sgc", "degree+", "ratio+")
        for p in ("sgc", "weight")
    ]
    assert list(grid_of(config)) == names


def test_the_manual_has_every_key_of_the_schema_with_its_default_and_description():
    rows = re.findall(
        r"(?m)^\| `(\w+)`( \*)? \| (.*?) ?\| (.*) \|$", (ROOT / "docs/config.md").read_text()
    )
    assert sorted(row[0] for row in rows) == sorted(keys.KEYS)
    for key, star, default, text in rows:
        rules = keys.KEYS[key]
        assert text.startswith(rules["description"]) and bool(star) == ("x-spacegraphcats" in rules)
        assert default.strip("`") == (str(rules["default"]).lower() if "default" in rules else "")
        assert all(f"`{choice}`" in text for choice in rules.get("enum", []))


def test_the_schema_is_valid_and_agrees_with_the_code():
    from jsonschema import Draft202012Validator

    Draft202012Validator.check_schema(keys.SCHEMA)
    choices = {"domset_algorithm": _domset.ALGORITHMS, "partition_algorithm": PARTITION_NAMES}
    for key, names in (choices | {"balance_by": BALANCES}).items():
        assert keys.KEYS[key]["enum"] == list(names)
    assert all(keys.KEYS[key].get("default", x) == x for key, x in DEFAULTS.items())
    used = (x.read_text() for x in (ROOT / "workflows").rglob("*.smk"))
    assert set(re.findall(r"""(?:config\.get\(|config\[|given\()["'](\w+)""", "".join(used))) < set(
        keys.KEYS
    )


def test_every_key_of_the_original_is_known_and_its_configs_are_valid():
    need("sgc")
    folder = original_package() / "conf"
    read = re.findall(
        r"""(?:config\.get\(|config\[)["'](\w+)""", (folder / "Snakefile").read_text()
    )
    assert len(set(read)) > 15 and all("x-spacegraphcats" in keys.KEYS[key] for key in read)
    configs = [x for x in map(read_config, folder.glob("*.yaml")) if x.get("input_sequences")]
    assert configs and all(check_config(DEFAULTS | x) == [] for x in configs)
