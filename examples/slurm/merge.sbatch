#!/bin/sh
#SBATCH --job-name=monro-merge
#SBATCH --time=01:00:00
exec monro merge "$1".shard-*-of-"$2".h5 -o "$1.h5"
