"""Deciding when a job must run again although its outputs are newer than its inputs.

Snakemake compares only dates here. A ``Stage`` also notes the settings and the user's files that
a job's outputs were made from. If they have changed, it gives the job a *trigger*, which is an
input file with a new date.
"""

import hashlib
import json
import os
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sgc_sparse._files.claims import is_alive
from sgc_sparse._files.publishing import READY
from sgc_sparse._workflow import summary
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
    user_files: Sequence[str] = ()
    """The inputs that no job makes. They count as changed if their content has, whatever their
    dates are."""

    def __post_init__(self) -> None:
        """Make the trigger before Snakemake plans, since it lists a folder only once."""
        if self.run.decides and not self._path("trigger").exists():
            self._set_trigger(fire=False)

    @cached_property
    def digest(self) -> str:
        return _digest(self.settings)

    @property
    def state(self) -> str:
        """A digest of the settings and of the user's files."""
        return _digest([self.settings, self._fingerprints])

    @property
    def done_note(self) -> tuple[Path, str]:
        """The file that the job writes when it has ended well, and the text."""
        return self._path("settings"), self.digest

    @property
    def done(self) -> str:
        return " && echo {1} > {0}".format(*self.done_note)

    @property
    def claim(self) -> Path:
        return self._path("making")

    @property
    def is_new_to_us(self) -> bool:
        """Are its files from another program, or from a release that noted no settings?"""
        return not self._noted() and any(map(os.path.exists, self.outputs))

    @property
    def is_planned(self) -> bool:
        return "_trigger" in vars(self)

    @property
    def is_done(self) -> bool:
        """At the end of a run: has its job ended well, now or before?"""
        return all(map(os.path.exists, self.outputs)) and self._noted() in ("", self.digest)

    def is_stale(self) -> bool:
        there = list(map(os.path.exists, self.outputs))
        return (
            self.is_outdated
            or self._has_other_input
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

    def take_turns(self) -> None:
        """Of runs with ``--nolock`` that need this stage, the first makes it. The others wait."""
        while self.run.asked.executes:
            if not is_alive(self.claim) and (not self.may_run() or self.run.claim(self.claim)):
                return
            if not self.run.asked.shares_folder:  # then Snakemake's own lock settles it
                return
            self.run.note(f"waiting for another run that is making {self.outputs[0]}")
            time.sleep(0.5)

    def trigger(self, _wildcards: Any = None) -> str:
        """An input file that is newer than the outputs if they are stale, and else ancient."""
        return self._trigger

    @cached_property
    def _trigger(self) -> str:
        if self.run.decides:
            summary.expect(self.outputs[0])
            self._set_trigger(fire=self.is_stale())
            if self.keeps and self.may_run():
                self.run.keep(self.outputs)
            if self.run.asked.executes and not (self._noted() or self.is_outdated):
                self._path("settings").write_text(self.digest)
            if self.run.asked.executes:
                self._note_inputs()
        return str(self._path("trigger"))

    def date_of_settings(self) -> str:
        """An input for rules with wildcards, whose jobs share settings but run at different times.

        It is a file that is as old as the last change of the settings or of the user's files.
        """
        if self.run.decides:
            if self._has_other_input or self._noted() not in ("", self.digest):
                self._set_trigger(fire=True)
            self._note_inputs()
            self._path("settings").write_text(self.digest)
        return str(self._path("trigger"))

    @cached_property
    def _fingerprints(self) -> dict[str, str]:
        """Those of the user's files that exist, by their paths from where the command was given."""
        found = (
            (os.path.relpath(x, self.run.start), self.run.fingerprint(x)) for x in self.user_files
        )
        return {path: value for path, value in found if value}

    @cached_property
    def _has_other_input(self) -> bool:
        with suppress(OSError, ValueError):
            noted = json.loads(self._path("inputs").read_bytes())
            return any(noted.get(path, x) != x for path, x in self._fingerprints.items())
        return False

    def _note_inputs(self) -> None:
        """If one has changed, the noted settings are spoiled until the job has run to its end."""
        if self._has_other_input:
            self._path("settings").write_text("an input has changed")
        if self._fingerprints:
            fresh = self._path(f"inputs-{uuid.uuid4().hex}")
            fresh.write_text(json.dumps(self._fingerprints))
            fresh.replace(self._path("inputs"))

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
