# What each pretraining job is told, and what it asks for.


def encoder_plan(wildcards):
    return ENCODER_PLANS[wildcards.split]


def pretraining_threads(wildcards):
    """A short schedule is mostly compilation, which one thread does."""
    return 4 if encoder_plan(wildcards).epochs >= 10 else 1


def pretraining_minutes(wildcards, input, attempt):
    """A megabyte holds 125 windows, of which an epoch costs a slow core about 5 s."""
    return int(attempt * (10 + 0.08 * size_mb(input) * (encoder_plan(wildcards).epochs + 1)))
