from pathlib import Path

from stressflow._output.logs import job_log
from stressflow._output.tables import read_tables, write_table

with job_log(snakemake.log[0]):
    for path in snakemake.output:
        write_table(read_tables(Path(folder, Path(path).name) for folder in snakemake.input), path)
