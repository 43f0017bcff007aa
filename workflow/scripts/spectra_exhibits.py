from pathlib import Path

from stressflow._output.logs import job_log
from stressflow.spectra._cohort import Cohort
from stressflow.spectra._exhibits import write_exhibits

with job_log(snakemake.log[0]):
    params = snakemake.params
    cohort = Cohort(params.subjects, snakemake.input.subjects, params.conditions, params.settings)
    write_exhibits(Path(snakemake.output.exhibits).parent, cohort, snakemake.input.signals, params.simulated)
