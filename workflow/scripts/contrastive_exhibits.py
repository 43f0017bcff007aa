from pathlib import Path

from stressflow._output.exhibits import Exhibits
from stressflow._output.logs import job_log
from stressflow.contrastive._exhibits import write_exhibits
from stressflow.contrastive._results import Results

with job_log(snakemake.log[0]):
    params = snakemake.params
    results = Results.load(dict(snakemake.input.items()), params.conditions.types, params.settings)
    write_exhibits(Exhibits(Path(snakemake.output.exhibits).parent, params.simulated), results, params.conditions)
