"""What subset simulation and guided sampling share: both search the standard normal space."""

from collections.abc import Callable

from outcross.methods._task import NotApplicable, Task
from outcross.reliability.curve import Curve


def search(task: Task, sampler: Callable[..., Curve], name: str, obstacle: str | None) -> Curve:
    """Spend the task's budget on a sampler, or say under its `name` why it does not apply."""
    if obstacle:
        raise NotApplicable(f"{name} {obstacle}.")
    return sampler(
        task.problem,
        task.budget,
        task.seed,
        model=task.solver,
        thresholds=task.thresholds or None,
        threads=task.threads,
        progress=task.progress,
    )
