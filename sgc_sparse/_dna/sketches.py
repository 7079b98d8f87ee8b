"""sourmash sketches and signature files. sourmash is slow to import, so it is imported late."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.threads import together
from sgc_sparse._files.spreadsheet import printable

DEFAULT_SCALED = 1000
Result = TypeVar("Result")
Sketch = Any
"""A ``sourmash.MinHash``."""


def while_sourmash_loads(job: Callable[[], Result]) -> Result:
    return together(job, lambda: import_module("sourmash"))[0]


def new_sketch(k: int, scaled: int, hashes: Array | None = None) -> Sketch:
    from sourmash import MinHash

    sketch = MinHash(0, k, scaled=scaled)
    if hashes is not None:
        sketch.add_many(hashes.tolist())
    return sketch


def write_signature(path: Path, sketch: Sketch, filename: str, name: str = "") -> None:
    from sourmash import SourmashSignature, signature

    save = getattr(signature, "save_signatures_to_json", None) or signature.save_signatures
    content = save([SourmashSignature(sketch, name=printable(name), filename=printable(filename))])
    path.write_bytes(content)
