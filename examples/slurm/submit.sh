#!/bin/sh
# Usage: submit.sh STUDY SHARDS [SBATCH_FLAG]...
#
# Submits a job array with one shard a task, and a merge that waits for all of them. Submit again
# after a time-out or a failure: finished shards stay, and the others resume.
set -eu
study=${1:?usage: submit.sh STUDY SHARDS [SBATCH_FLAG]...}
shards=${2:?usage: submit.sh STUDY SHARDS [SBATCH_FLAG]...}
shift 2
here=$(dirname "$0")

monro run "$study" --dry-run  # a mistake shows now, not after a wait in the queue
array=$(sbatch --parsable --array="0-$((shards - 1))" "$@" "$here/shard.sbatch" "$study")
sbatch --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes "$@" --cpus-per-task=1 \
  "$here/merge.sbatch" "$(basename "$study" .toml)" "$shards"
