from pathlib import Path

from stressflow._output.logs import job_log
from stressflow.report._quality import write_quality_figures

with job_log(snakemake.log[0]):
    params = snakemake.params
    folder = Path(snakemake.output.exhibits).parent
    write_quality_figures(folder, snakemake.input[0], params.subject, params.conditions, params.simulated)
