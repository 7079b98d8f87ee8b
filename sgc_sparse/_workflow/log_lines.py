"""Picking out of Snakemake's log what a user needs: the stages, warnings, and why a run failed.

Snakemake 7 and 9 have no common way to report their jobs to a program, so this reads what both
print for people. If a later one words that differently, the lines for the stages go missing, but
the run, its warnings and its exit status stay the same.
"""

import difflib
import re
from collections import deque
from contextlib import ExitStack

from sgc_sparse._base.progress import WARNING, Meter, bar, log

_STAGES = {
    "download": "downloading the sample",
    "trim_reads": "trimming the reads",
    "unpack_bins": "unpacking the bins",
    "bcalm_cdbg": "compacting the reads",
    "sparse_prepare": "building the graph",
    "sparse_catlas": "building the catlas",
    "grid_catlas": "building the catlases",
    "search": "finding the queries' neighborhoods",
    "sparse_search_part": "finding the queries' neighborhoods",
    "sparse_extract_reads": "extracting the reads",
    "sparse_extract_contigs": "extracting the contigs",
    "abundance": "counting the samples' k-mers",
    "sparse_abundance_part": "counting the samples' k-mers",
    "sparse_sketch_sample": "sketching the samples",
    "sparse_choose_lenders": "choosing the samples that lend their depths",
    "sparse_complete_sample": "completing each sample's bins",
    "sparse_study": "comparing the bins of all samples",
    "sparse_context_sample": "placing the genes in each sample",
    "sparse_genes_by_sample": "putting the genes of all samples into one table",
    "sparse_sample": "running the workflow for each sample",
    "sparse_sample_tables": "putting the results of all samples into one table",
    "compare": "comparing the catlases",
    "clean": "deleting the graph, the catlas and the search",
    "check": "checking the config",
}
"""The line for the jobs of each rule. Any other rule that writes files is called by its name."""
_UNTOLD = "bcalm_cdbg_inpfiles"
"""This rule only lists the read files."""
_JOB_BEGINS = re.compile(r"(?:local)?(?:rule|checkpoint) (\w+):")
_JOB_FIELD = re.compile(r"    (output|jobid): (.*)")
_JOB_ENDS = re.compile(r"Finished job(?:id:)? (\d+)")
_JOB_FAILS = re.compile(r"Error in rule \w+:")
_PROGRESS = re.compile(r".*: (\d+%.*|[\d:]+ so far)")
_CHATTER = re.compile(
    r"\s*$|\[\w{3} \w{3} .*\]$|    (input|output|jobid|reason|threads|resources|wildcards|shell):"
    r"|Building DAG|Using shell|Provided|Rules claiming|Select jobs|Execute \d|Assuming unre|host:"
    r"|Shutting down|Exiting because|Complete log|Removing|Trying to restart|\d+ of \d+ steps"
    r"|SNAKEMAKE$|=+$|  (Date|Workflow ID|Platform|Host|User|\w+ version|Command|Snakefile"
    r"|\w+ directory|Config [\w()]+):"
)
_MISSING_FILES = re.compile(r"affected files:\n((?: +.*\n?)+)")
_UNKNOWN_TARGET = re.compile(r"No rule to produce (.*?)(?: \(if you use|$)", re.MULTILINE)
_USUAL_TARGETS = (
    "build",
    "search",
    "extract_reads",
    "extract_contigs",
    "abundance",
    "complete",
    "context",
    "clean",
)
_MOST_LINES_OF_A_CAUSE = 15
"""At most this many lines of the log are shown for a failure."""


class LogReader:
    """Takes the lines of a log in turn, and shows those that matter as they come."""

    def __init__(self) -> None:
        self.has_started_jobs = False
        self.other_results: list[str] = []
        """The first output of each rule that has no line of its own in ``_STAGES``."""
        self._rule = self._output = ""
        self._said: set[str] = set()
        self._running: dict[str, tuple[ExitStack, Meter]] = {}
        self._errors: dict[str, None] = {}
        self._latest: deque[str] = deque(maxlen=_MOST_LINES_OF_A_CAUSE)
        self._failure: list[str] = []

    def read(self, line: str) -> None:
        if begins := _JOB_BEGINS.fullmatch(line):
            self._rule, self._output, self.has_started_jobs = begins[1], "", True
            self._latest.clear()
        elif (field := _JOB_FIELD.fullmatch(line)) and self._rule:
            if field[1] == "output":
                self._output = field[2].split(", ")[0]
            else:
                self._begin(field[2])
        elif ends := _JOB_ENDS.match(line):
            if ends[1] in self._running:
                self._running.pop(ends[1])[0].close()
        elif line.startswith(WARNING):
            self._say(line)
        elif line.startswith("Error: "):
            self._errors[line] = None
        elif _PROGRESS.fullmatch(line):
            if len(self._running) == 1:  # otherwise it is not known whose line this is
                next(iter(self._running.values()))[1].reported = line
        elif not _CHATTER.match(line):
            self._latest.append(line)
            if _JOB_FAILS.fullmatch(line) and not self._failure:
                self._failure = list(self._latest)[:-1]
                self._latest = deque([line], _MOST_LINES_OF_A_CAUSE)

    def close(self) -> None:
        for shown, _ in self._running.values():
            shown.close()

    def cause(self) -> str:
        """Why the run failed: our own messages, or without any, the last lines that may tell."""
        text = "\n".join(self._errors or [*self._failure, *self._latest])
        if missing := _MISSING_FILES.search(text):
            paths = (line.strip() for line in missing[1].splitlines())
            return "\n".join(f"Error: the input file {path} does not exist" for path in paths)
        if unknown := _UNKNOWN_TARGET.search(text):
            close = difflib.get_close_matches(unknown[1], _USUAL_TARGETS, 1)
            advice = f"did you mean {close[0]}?" if close else "--list-target-rules lists them"
            return f"Error: there is no target {unknown[1]}; {advice}"
        return text

    def _begin(self, job: str) -> None:
        rule, self._rule = self._rule, ""
        if rule == _UNTOLD or not (rule in _STAGES or self._output):
            return
        doing = _STAGES.get(rule, f"running the rule {rule}")
        if rule not in _STAGES and doing not in self._said:
            self.other_results.append(self._output)
        self._say(doing)
        if job not in self._running:  # a job that is tried again keeps its number
            shown = ExitStack()
            self._running[job] = shown, shown.enter_context(bar(doing))

    def _say(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            log.info("%s", line)
