"""The command line and the Prefect flows."""

from flows.environment import prepare_environment
from flows.secret_blocks import read_secret_block
from pipeline.files.secrets import read_blocks_with

prepare_environment()
read_blocks_with(read_secret_block)
