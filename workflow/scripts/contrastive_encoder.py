from pathlib import Path

import numpy as np

from stressflow._output.logs import job_log
from stressflow.contrastive._dataset import load_table, load_values, usable
from stressflow.contrastive._encoders import train_encoder
from stressflow.contrastive._threads import confine_jax

with job_log(snakemake.log[0]):
    confine_jax()
    params, folders = snakemake.params, snakemake.input
    windows, values = usable(load_table(folders)), load_values(folders)
    # Not an output: Snakemake deletes those before it runs a job again.
    checkpoints = Path(snakemake.output[0]).parent / "checkpoints"
    arrays = train_encoder(
        windows, values, params.classes, params.subjects, params.plan, checkpoints, snakemake.threads
    )
    np.savez(snakemake.output[0], **arrays)
