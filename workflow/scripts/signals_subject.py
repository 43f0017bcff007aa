from stressflow._output.logs import job_log
from stressflow.signals._pipeline import process_subject, save_checksums
from stressflow.signals.store import save_recordings

with job_log(snakemake.log[0]):
    save_recordings(snakemake.output[0], process_subject(snakemake.params.subject, snakemake.params.settings))
    save_checksums(snakemake.output[0], snakemake.params.files)
