from stressflow._output.logs import job_log
from stressflow.report._site import write_report

with job_log(snakemake.log[0]):
    files = snakemake.input
    write_report(
        snakemake.output[0], snakemake.params.study, files.quality, files.signals, files.published, files.results
    )
