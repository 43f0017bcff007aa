from stressflow._output.logs import job_log
from stressflow.signals.store import load_recordings
from stressflow.spectra._subject import write_subject

with job_log(snakemake.log[0]):
    params = snakemake.params
    recordings = load_recordings(snakemake.input[0])
    write_subject(snakemake.output[0], params.subject, recordings, params.conditions, params.settings)
