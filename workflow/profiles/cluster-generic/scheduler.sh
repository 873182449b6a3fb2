#!/bin/sh
# The commands of LSF, SGE and PBS, as Snakemake's cluster-generic executor calls them:
#
#   scheduler.sh submit CORES MEGABYTES MINUTES NAME SCRIPT    prints the job's id
#   scheduler.sh status ID                                     prints running, success or failed
#   scheduler.sh cancel ID ...
#
# Add your queue, project or memory resource to the submit function of your scheduler.
# A job that has left the queue counts as a success, since Snakemake then looks for its output.
set -eu

logs=$PWD/.snakemake/cluster_logs

lsf_submit() {
    answer=$(bsub -J "$name" -n "$cores" -W "$minutes" -M "${megabytes}MB" \
        -R "rusage[mem=${megabytes}MB] span[hosts=1]" -o "$logs/%J.log" <"$script")
    echo "$answer" | sed -n 's/^Job <\([0-9]*\)>.*/\1/p'
}

lsf_status() {
    case $(bjobs -noheader -o stat "$1" 2>&1) in
    EXIT) echo failed ;;
    DONE | *"is not found"*) echo success ;;
    *) echo running ;;
    esac
}

sge_submit() {
    # Several cores need a parallel environment, whose name is the site's: -pe smp "$cores".
    qsub -terse -N "$name" -S /bin/sh -l "h_rt=$((60 * minutes)),mem_free=${megabytes}M" \
        -j y -o "$logs" "$script"
}

sge_status() {
    case $(qstat -j "$1" 2>&1) in
    *"error reason"*) qdel "$1" >/dev/null && echo failed ;;
    *"do not exist"*) echo success ;;
    *) echo running ;;
    esac
}

pbs_submit() {
    qsub -N "$name" -l "select=1:ncpus=$cores:mem=${megabytes}mb" -l "walltime=$((60 * minutes))" \
        -j oe -o "$logs" "$script"
}

pbs_status() {
    case $(qstat "$1" 2>&1) in
    *"Job has finished"* | *"Unknown Job Id"*) echo success ;;
    *) echo running ;;
    esac
}

if command -v bsub >/dev/null; then
    scheduler=lsf cancel=bkill
elif command -v qconf >/dev/null; then
    scheduler=sge cancel=qdel
elif command -v qsub >/dev/null; then
    scheduler=pbs cancel=qdel
else
    echo "Neither bsub nor qsub is on the PATH. For Slurm, use workflow/profiles/slurm." >&2
    exit 1
fi

action=$1
shift
case $action in
submit)
    cores=$1 megabytes=$2 minutes=$3 script=$5
    name=$(printf %.200s "$4" | sed 's/[a-z_]*=//g; s/[^A-Za-z0-9_]/-/g; s/-*$//')
    mkdir -p "$logs"
    "${scheduler}_submit"
    ;;
status) "${scheduler}_status" "$1" ;;
cancel) "$cancel" "$@" ;;
esac
