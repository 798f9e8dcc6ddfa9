"""Running the independent cases of a study: on threads here, or on the caller's executor."""

from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Executor, as_completed
from typing import Any, NamedTuple

from pyres._running.threads import split
from pyres._running.warnings import held_warnings, warn

_CASE_COST = 1e8  # ns; enough that every case is a piece of its own


class _Outcome(NamedTuple):
    result: Any
    error: Exception | None
    warnings: list[str]


class _Silent:
    def update(self, count: int) -> None:
        pass

    def __enter__(self) -> "_Silent":
        return self

    def __exit__(self, *error: object) -> None:
        pass


def progress_bar(progress: bool, total: int, unit: str) -> Any:
    """Return a tqdm bar, or a stand-in that shows nothing."""
    if not progress:
        return _Silent()
    from tqdm.auto import tqdm

    return tqdm(total=total, unit=unit)


def _attempt(task: Callable[[Any], Any], case: Any) -> _Outcome:
    # Warnings travel back with the result, since a worker process would print them unseen.
    with held_warnings() as messages:
        try:
            return _Outcome(task(case), None, messages)
        except (ValueError, TypeError) as error:
            return _Outcome(None, error, messages)


def run_cases(
    task: Callable[[Any], Any],
    cases: Mapping[Any, Any],
    kind: str,
    *,
    executor: Executor | None,
    workers: int | None,
    progress: bool,
) -> tuple[dict[Any, Any], dict[Any, str]]:
    """Return the results by name, and the reasons why other cases failed.

    `task` must pickle and use one thread. It is an error only if every case fails.
    """
    if not cases:
        raise ValueError(f"The study needs at least one {kind}.")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}. For a "
            "Dask client, pass client.get_executor()."
        )
    names = list(cases)
    outcomes: dict[Hashable, _Outcome] = {}
    with progress_bar(progress, len(names), kind) as bar:

        def run(piece: slice) -> None:
            for name in names[piece]:
                outcomes[name] = _attempt(task, cases[name])
                bar.update(1)

        if executor is None:
            split(run, len(names), _CASE_COST, workers, align=1)
        else:
            outcomes = _submit(executor, task, cases, bar)
    return _report({name: outcomes[name] for name in names}, kind)


def _submit(
    executor: Executor, task: Callable[[Any], Any], cases: Mapping[Any, Any], bar: Any
) -> dict[Hashable, _Outcome]:
    futures, outcomes = {}, {}
    try:
        for name, case in cases.items():
            futures[executor.submit(_attempt, task, case)] = name
        for future in as_completed(futures):
            try:
                outcomes[futures[future]] = future.result()
            except Exception as error:  # such as a worker that died
                outcomes[futures[future]] = _Outcome(None, error, [])
            bar.update(1)
    finally:
        for future in futures:
            future.cancel()
    return outcomes


def _report(outcomes: dict[Any, _Outcome], kind: str) -> tuple[dict[Any, Any], dict[Any, str]]:
    errors = {name: done.error for name, done in outcomes.items() if done.error is not None}
    if len(errors) == len(outcomes):
        name, error = next(iter(errors.items()))
        error.add_note(f"Every {kind} failed. This is the error of {kind} {name}.")
        raise error
    doubts: dict[str, list[str]] = {}
    for name, done in outcomes.items():
        for message in dict.fromkeys(done.warnings):
            doubts.setdefault(message, []).append(str(name))
    for message, where in doubts.items():
        more = f" and {len(where) - 3} more" if len(where) > 3 else ""
        warn(f"{kind.capitalize()} {', '.join(where[:3])}{more}: {message}")
    for name, error in errors.items():
        warn(f"{kind.capitalize()} {name} is left out: {error}")
    results = {name: done.result for name, done in outcomes.items() if name not in errors}
    return results, {name: str(error) or repr(error) for name, error in errors.items()}
