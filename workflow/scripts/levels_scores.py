from stressflow._output.logs import job_log
from stressflow._output.tables import write_table
from stressflow.levels._cohort import cohort_tables, study_model
from stressflow.levels._files import read_windows
from stressflow.levels.model import save_model

with job_log(snakemake.log[0]):
    params, windows = snakemake.params, read_windows(snakemake.input[0])
    for name, table in cohort_tables(windows, params.classes, params.settings).items():
        write_table(table, snakemake.output[name])
    model = study_model(
        windows, params.classes, params.settings, params.signal_settings, params.study, params.simulated
    )
    save_model(model, snakemake.output.model)
