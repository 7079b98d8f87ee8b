"""When a rule must run again although its files are newer than its inputs."""

import hashlib
import json
import os
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sgc_sparse._files.publishing import READY
from sgc_sparse._workflow.run import STATE, Run


@dataclass
class Stage:
    """The files of a job, and the settings that they depend on.

    The job's rule lists ``trigger`` among its inputs, and ends its command with ``done``, which
    notes the settings. Files without such a note are taken to fit the present settings.
    """

    run: Run
    rules: Sequence[str]
    outputs: Sequence[str]
    """All in one folder."""
    settings: Any = None
    sources: Sequence[str] = ()
    after: Sequence["Stage"] = ()
    is_outdated: bool = False
    """For a reason other than the settings."""
    needs_all: bool = False
    """Whether a missing output calls for the job even if no target asks for that file."""
    keeps: bool = True
    """Whether the outputs are set aside if the job may run."""

    def __post_init__(self) -> None:
        """Make the trigger before Snakemake plans, since it lists a folder only once."""
        if self.run.decides and not self._path("trigger").exists():
            self._set_trigger(fire=False)

    @cached_property
    def digest(self) -> str:
        return _digest(self.settings)

    @property
    def done(self) -> str:
        return f" && echo {self.digest} > {self._path('settings')}"

    @property
    def claim(self) -> Path:
        return self._path("making")

    @property
    def is_new_to_us(self) -> bool:
        """Are its files from another program, or from a release that noted no settings?"""
        return not self._noted() and any(map(os.path.exists, self.outputs))

    def is_stale(self) -> bool:
        there = list(map(os.path.exists, self.outputs))
        return (
            self.is_outdated
            or self._noted() not in ("", self.digest)
            or (self.needs_all and not all(there))
            or (Path(self.outputs[0]).parent / READY).exists()
        )

    def would_replace(self) -> bool:
        """Will Snakemake run the job even if none of its files is missing?"""
        made, given = _times(self.outputs), _times(self.sources)
        return (
            self.is_stale()
            or self.run.asked.forces([*self.rules, *self.outputs])
            or bool(made and given and max(given) > min(made))
            or any(stage.would_replace() for stage in self.after)
        )

    def may_run(self) -> bool:
        missing = not all(map(os.path.exists, self.outputs))
        return missing or self.would_replace() or any(stage.may_run() for stage in self.after)

    def trigger(self, _wildcards: Any = None) -> str:
        """An input file that is newer than the outputs if they are stale, and else ancient."""
        return self._trigger

    @cached_property
    def _trigger(self) -> str:
        if self.run.decides:
            self._set_trigger(fire=self.is_stale())
            if self.keeps and self.may_run():
                self.run.keep(self.outputs)
            if self.run.asked.executes and not (self._noted() or self.is_outdated):
                self._path("settings").write_text(self.digest)
        return str(self._path("trigger"))

    def _set_trigger(self, fire: bool) -> None:
        """Date the trigger now or long ago. It is a new file, since a colleague may own the old."""
        fresh = self._path(f"trigger-{uuid.uuid4().hex}")
        fresh.touch()
        os.utime(fresh, None if fire else (1, 1))
        fresh.replace(self._path("trigger"))

    def _noted(self) -> str:
        path = self._path("settings")
        return path.read_text().strip() if path.exists() else ""

    def _path(self, kind: str) -> Path:
        return STATE / f"{kind}-{_digest([self.rules[0], self.outputs[0]])}"


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()[:16]


def _times(paths: Sequence[str]) -> list[float]:
    return [os.path.getmtime(path) for path in paths if os.path.exists(path)]
