from stressflow._output.logs import job_log
from stressflow.spectra._cohort import Cohort, write_tables

with job_log(snakemake.log[0]):
    params = snakemake.params
    cohort = Cohort(params.subjects, snakemake.input, params.conditions, params.settings)
    write_tables(cohort, dict(snakemake.output.items()))
