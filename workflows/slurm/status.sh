#!/bin/sh
# Tell Snakemake how a job stands. Without this it would wait forever for one that Slurm killed.
state=$(sacct --jobs "${1%%;*}" --allocations --noheader --parsable2 --format State | head -n 1)
case "$state" in
    COMPLETED*) echo success ;;
    BOOT_FAIL* | CANCELLED* | DEADLINE* | FAILED* | NODE_FAIL* | OUT_OF_MEMORY* | PREEMPTED* | TIMEOUT*) echo failed ;;
    *) echo running ;;
esac
