# snakemake --profile workflow/profiles/slurm
# docs/cluster.md has the measurements behind these requests, and what a cluster may need.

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

# mem_mb is in megabytes and runtime in minutes.
default-resources:
  # slurm_partition: my-partition
  # slurm_account: my-account
  # constraint: my-cpu-type
  mem_mb: 2000 * 2 ** (attempt - 1)
  runtime: 30 * 2 ** (attempt - 1)

set-resources:
  compile:
    mem_mb: 1500 * 2 ** (attempt - 1)
    runtime: 10 * 2 ** (attempt - 1)
  fit:
    # Room to compile again on another type of CPU, and 20 s for each replicate in "first-last".
    mem_mb: 1500 * 2 ** (attempt - 1)
    runtime: >-
      (10 + (int(wildcards.batch.split("-")[1]) - int(wildcards.batch.split("-")[0]) + 1) // 3)
      * 2 ** (attempt - 1)
  generate:
    mem_mb: 1500 * 2 ** (attempt - 1)
    runtime: 20 * 2 ** (attempt - 1)
  evaluate:
    # The input lists one file of each job, and a shared job writes up to twenty.
    mem_mb: (1000 + 40 * input.size_mb) * 2 ** (attempt - 1)
    runtime: 20 * 2 ** (attempt - 1)
  examples:
    mem_mb: 1000 * 2 ** (attempt - 1)
    runtime: 5 * 2 ** (attempt - 1)
  summarise:
    mem_mb: (1000 + 10 * input.size_mb) * 2 ** (attempt - 1)
    runtime: 10 * 2 ** (attempt - 1)
  report:
    mem_mb: 2000 * 2 ** (attempt - 1)
    runtime: 10 * 2 ** (attempt - 1)
