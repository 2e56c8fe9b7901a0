"""The command line and the Prefect flows."""

from flows.environment import prepare_environment

prepare_environment()
