from stressflow._output.logs import job_log
from stressflow._output.tables import write_table
from stressflow.levels._files import cohort_windows

with job_log(snakemake.log[0]):
    params = snakemake.params
    windows = cohort_windows(params.subjects, snakemake.input, params.conditions, params.settings)
    write_table(windows, snakemake.output[0])
