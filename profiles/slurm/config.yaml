# Add your account and partition with: --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
# Each retry asks for more memory and time.
retries: 1
latency-wait: 60
