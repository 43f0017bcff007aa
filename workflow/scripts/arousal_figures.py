from pathlib import Path

from stressflow._output.logs import job_log
from stressflow.arousal._recording_exhibits import write_recording_exhibits

with job_log(snakemake.log[0]):
    params = snakemake.params
    folder = Path(snakemake.output.exhibits).parent
    write_recording_exhibits(folder, snakemake.input[0], params.subject, params.conditions, params.simulated)
