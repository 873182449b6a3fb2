# snakemake --profile workflow/profiles/slurm
# docs/cluster.md says what a cluster may need.

executor: slurm
jobs: 100 # queued or running at once
keep-going: true
rerun-incomplete: true
latency-wait: 60 # a shared file system may be slow to show a job's output
retries: 2 # each doubles the memory and the time

# squeue needs no accounting. The plugin turns to sacct where Slurm forgets a finished job within
# three of these intervals, and three is also its longest wait between two checks.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 60

# mem_mb and runtime, in minutes, are for a rule of your own that states none.
default-resources:
  # slurm_partition: my-partition
  # slurm_account: my-account
  # constraint: my-cpu-type
  mem_mb: 2000 * 2 ** (attempt - 1)
  runtime: 30 * 2 ** (attempt - 1)
