#!/bin/sh
#SBATCH --job-name=monro
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
# With exec, Slurm's SIGTERM at the time limit reaches Monro, which saves its finished runs.
exec monro run "$1" --shard auto --threads "$SLURM_CPUS_PER_TASK"
