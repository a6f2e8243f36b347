# The configuration, and the helpers that all rules share.

from pathlib import Path

import yaml
from snakemake.utils import update_config, validate

from outcross.papers.registry import PAPERS, workflow_folder
from outcross.pipeline import events, runner
from outcross.pipeline.fingerprint import fingerprint
from outcross.pipeline.options import with_numbers

WORKFLOW = Path(workflow.basedir, "workflow")
# The folder of each part's rules and settings.
PARTS = {
    "references": WORKFLOW / "references",
    **{paper: workflow_folder(paper) for paper in PAPERS},
    "kalman": WORKFLOW / "kalman",
    "leaderboard": WORKFLOW / "leaderboard",
}


def read_settings():
    """Each part's settings at the chosen scale, under the user's own, checked by its schema."""
    scale = config.setdefault("scale", "paper")
    if scale not in ("quick", "paper"):
        raise WorkflowError(f"The scale must be quick or paper, not {scale}.")
    if "yardsticks" in config.get("leaderboard", {}):  # the key's name in release 06dab9b
        config["leaderboard"]["references"] = config["leaderboard"].pop("yardsticks")
    for part, folder in PARTS.items():
        settings = yaml.safe_load((folder / f"{scale}.yaml").read_text(encoding="utf-8"))
        update_config(settings, with_numbers(config.get(part, {})))
        validate(settings, str(folder / "schema.yaml"))
        config[part] = settings


def job(function, settings=None, *sources):
    """What a job calls, as "module:function", and all that should make it run again.

    That is its settings, and the code which its module and any further `sources` import.
    """
    code = fingerprint(function.split(":")[0], *sources)
    return {"function": function, "settings": settings or {}, "code": code}


def figure(name):
    """The outputs for `style.save`: a PNG, and a PDF beside it. `name` is "part/stem"."""
    return [f"figures/{name}.png", f"figures/{name}.pdf"]


def table(name):
    """The outputs for `papers.tables.write_table`: CSV, Markdown and LaTeX."""
    return [f"results/{name}.{suffix}" for suffix in ("csv", "md", "tex")]


read_settings()


onstart:
    events.announce(workflow.dag, logger, PARTS)


# What every job inherits. Each adds its files and `params.job`, and any larger resources.
rule python_job:
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    run:
        files = runner.named_files(input), runner.named_files(output)
        order = runner.Order(
            rule, params.job, *files, dict(wildcards.items()), list(map(str, log)), threads
        )
        # On a cluster, Snakemake has started a process for this job alone.
        (runner.run_apart if workflow.is_main_process else runner.run_job)(order)
