# A profile for Slurm under Snakemake 7, which spacegraphcats brings:
#   sgc-sparse run CONFIG --profile "$(sgc-sparse snakefile --slurm-profile)"
# sbatch takes your account and partition from SBATCH_ACCOUNT and SBATCH_PARTITION.
cluster: >-
  sbatch --parsable --job-name=sgc-{rule} --cpus-per-task={threads}
  --mem={resources.mem_mb}M --time={resources.runtime} --output=slurm-%x-%j.out
cluster-status: status.sh
cluster-cancel: scancel
jobs: 50
latency-wait: 60
# Our rules ask for twice the memory on their second try.
restart-times: 1
# For the original's rules, which give no estimate of their own. The runtime is in minutes.
default-resources:
  - mem_mb=32000
  - runtime=1440
