# envs/run snakemake --profile profiles/slurm
# Each rule declares its threads, memory and run time. Add your site's settings, such as
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
latency-wait: 60
slurm-status-command: squeue  # needs no accounting database
slurm-init-seconds-before-status-checks: 5
resources:
  node_cores: 256  # the most threads that --set-threads may give a job
