#!/bin/sh
# Tell Snakemake how a job stands. Without this it would wait forever for one that Slurm killed.
job=${1%%;*}
state=$(sacct --jobs "$job" --allocations --noheader --parsable2 --format State 2>/dev/null | head -n 1)
if [ -z "$state" ]; then  # no accounting, or it lags
    state=$(squeue --jobs "$job" --states all --noheader --format %T 2>&1)
    case "$state" in
        # Slurm has forgotten the job, so it has ended. Its outputs will tell Snakemake how.
        '' | *'Invalid job id'*) state=COMPLETED ;;
    esac
fi
case "$state" in
    COMPLETED*) echo success ;;
    BOOT_FAIL* | CANCELLED* | DEADLINE* | FAILED* | NODE_FAIL* | OUT_OF_MEMORY* | PREEMPTED* | TIMEOUT*) echo failed ;;
    *) echo running ;;
esac
