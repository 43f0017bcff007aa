from stressflow._output.logs import job_log
from stressflow.arousal._subject import analyse_subject
from stressflow.signals.store import load_recordings

with job_log(snakemake.log[0]):
    params = snakemake.params
    analyse_subject(params.subject, load_recordings(snakemake.input[0]), params.settings).save(snakemake.output[0])
