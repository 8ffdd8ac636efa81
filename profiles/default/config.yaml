cores: all
rerun-incomplete: true
# The seals of scripts/lib/seals.py watch the code, the pins and the parameters.
rerun-triggers: mtime
# Snakemake's lock outlives a killed run. The Snakefile takes one that ends with the process.
nolock: true
scheduler: greedy
