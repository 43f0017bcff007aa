from stressflow._output.logs import job_log
from stressflow._output.tables import write_table
from stressflow.signals._pipeline import quality_table

with job_log(snakemake.log[0]):
    write_table(quality_table(snakemake.input), snakemake.output[0])
