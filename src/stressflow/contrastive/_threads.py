"""Keeps JAX to a job's threads. XLA ignores OMP_NUM_THREADS and would take every core of the machine."""

import os

import jax


def confine_jax() -> None:
    """Make each computation run on the thread that asks for it. Call this before anything is computed."""
    os.environ["PJRT_NPROC"] = "1"
    jax.config.update("jax_cpu_enable_async_dispatch", False)
