from stressflow._output.logs import job_log
from stressflow.contrastive._dataset import save_windows, subject_windows
from stressflow.signals.store import load_recordings

with job_log(snakemake.log[0]):
    params = snakemake.params
    windows = subject_windows(params.subject, load_recordings(snakemake.input[0]), params.conditions, params.cutting)
    save_windows(snakemake.output[0], *windows)
