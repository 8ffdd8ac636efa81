cores: all
rerun-incomplete: true
# Snakemake's lock outlives a killed run. The Snakefile takes one that ends with the process.
nolock: true
scheduler: greedy
