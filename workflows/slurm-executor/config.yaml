# A profile for Slurm under Snakemake 8 and later:
#   sgc-sparse run CONFIG --profile "$(sgc-sparse snakefile --slurm-profile)"
# For your account and partition, add slurm_account and slurm_partition to the default resources.
executor: slurm
jobs: 50
latency-wait: 60
slurm-init-seconds-before-status-checks: 10
slurm-keep-successful-logs: true
# Our rules ask for twice the memory on their second try.
retries: 1
# For the original's rules, which give no estimate of their own. The runtime is in minutes.
default-resources:
  mem_mb: 32000
  runtime: 1440
