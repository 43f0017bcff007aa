from pathlib import Path

from stressflow._output.exhibits import Exhibits
from stressflow._output.logs import job_log
from stressflow.levels._exhibits import add_exhibits
from stressflow.levels._results import Results
from stressflow.signals.store import load_recordings

with job_log(snakemake.log[0]):
    params = snakemake.params
    exhibits = Exhibits(Path(snakemake.output.exhibits).parent, params.simulated)
    results = Results.read(dict(snakemake.input.items()), params.conditions.levels)
    cohort = zip(params.subjects, map(load_recordings, snakemake.input.signals), strict=True)
    add_exhibits(exhibits, results, cohort, params.conditions, params.settings)
    exhibits.write()
