"""Runs of wulfric.bands in this process."""

from aiida import orm

from aiida_wulfric.cli.running import run_here as ended


def finished(builder):
    node = ended(builder)
    assert node.is_finished_ok, node.exit_message
    return node


def jobs(node):
    return sorted((job for job in node.called_descendants if isinstance(job, orm.CalcJobNode)), key=lambda job: job.pk)
