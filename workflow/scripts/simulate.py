from pathlib import Path

from stressflow._output.logs import job_log
from stressflow.simulate._files import write_subject

with job_log(snakemake.log[0]):
    write_subject(Path(snakemake.output.truth).parent, snakemake.wildcards.subject, snakemake.params.seed)
