"""Keeps JAX to a job's threads. XLA ignores OMP_NUM_THREADS and would take every core of the machine."""

import os

import jax

# The default schedule has parallel branches. XLA hands those to its own pool, where the job's threads would queue.
_ONE_BRANCH = "--xla_cpu_scheduler_type=CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED"


def confine_jax() -> None:
    """Make each computation run on the thread that asks for it. Call this before anything is computed."""
    os.environ["PJRT_NPROC"] = "1"
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_ONE_BRANCH}".strip()
    jax.config.update("jax_cpu_enable_async_dispatch", False)
