from stressflow._output.logs import job_log
from stressflow.heartbeat._subject import write_subject
from stressflow.signals.store import load_recordings

with job_log(snakemake.log[0]):
    params = snakemake.params
    write_subject(snakemake.output[0], params.subject, load_recordings(snakemake.input[0]), params.settings)
