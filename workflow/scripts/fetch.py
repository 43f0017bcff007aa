import sys

from stressflow._output.logs import job_log
from stressflow.study.fetch import DownloadError, fetch

try:
    with job_log(snakemake.log[0]):
        fetch(snakemake.params.download)
except DownloadError as error:
    sys.exit(str(error))
