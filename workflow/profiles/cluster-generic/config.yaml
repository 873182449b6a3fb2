# snakemake --profile workflow/profiles/cluster-generic
# For LSF, SGE and PBS. The scheduler's own commands are in scheduler.sh; see docs/cluster.md.

executor: cluster-generic
cluster-generic-submit-cmd: >-
  sh workflow/profiles/cluster-generic/scheduler.sh submit
  {threads} {resources.mem_mb} {resources.runtime} {rule}-{wildcards:q}
cluster-generic-status-cmd: sh workflow/profiles/cluster-generic/scheduler.sh status
cluster-generic-cancel-cmd: sh workflow/profiles/cluster-generic/scheduler.sh cancel

jobs: 100 # queued or running at once
scheduler: greedy # the default one fails inside a job that has no PATH
keep-going: true
rerun-incomplete: true
latency-wait: 60 # a shared file system may be slow to show a job's output
retries: 2 # each doubles the memory and the time

# For a rule of your own that states none, in megabytes and minutes.
default-resources:
  mem_mb: 2000 * 2 ** (attempt - 1)
  runtime: 30 * 2 ** (attempt - 1)
