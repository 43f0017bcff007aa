# A run that was killed goes on where it stopped.
rerun-incomplete: true
# Snakemake's lock outlives a killed run. The workflow holds one of its own, which ends with the process.
nolock: true
# One job's failure does not hold up the others.
keep-going: true
scheduler: greedy
