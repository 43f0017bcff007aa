from stressflow._output.logs import job_log
from stressflow._output.tables import write_table
from stressflow.contrastive._dataset import load_table, load_values, usable
from stressflow.contrastive._evaluation import Cohort, evaluate, load_encoders
from stressflow.contrastive._threads import confine_jax

with job_log(snakemake.log[0]):
    confine_jax()
    params, folders, threads = snakemake.params, snakemake.input.windows, snakemake.threads
    windows, encoders = load_table(folders), load_encoders(snakemake.input.encoders)
    cohort = Cohort(
        usable(windows), load_values(folders), encoders, params.conditions, params.subjects, params.settings, threads
    )
    for name, table in {"windows": windows, **evaluate(cohort, threads)}.items():
        write_table(table, snakemake.output[name])
