from stressflow._output.logs import job_log
from stressflow.study.fetch import fetch

with job_log(snakemake.log[0]):
    fetch(snakemake.params.download)
