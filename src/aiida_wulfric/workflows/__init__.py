"""Work chains, and batches of analyses."""

from aiida_wulfric.workflows.bands import BandsWorkChain
from aiida_wulfric.workflows.batches.launching import run_batch, submit_batch
from aiida_wulfric.workflows.batches.outcomes import Outcome
from aiida_wulfric.workflows.batches.workchain import BatchWorkChain

__all__ = ["BandsWorkChain", "BatchWorkChain", "Outcome", "run_batch", "submit_batch"]
