from pathlib import Path

from stressflow._output.logs import job_log
from stressflow.arousal._exhibits import write_exhibits

with job_log(snakemake.log[0]):
    params = snakemake.params
    folder = Path(snakemake.output.exhibits).parent
    write_exhibits(folder, params.subjects, params.conditions, params.origin, params.settings)
