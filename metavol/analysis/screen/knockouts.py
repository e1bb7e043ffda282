"""The knockout screen: one wild type, then a stream of rows."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

from metavol._version import __version__
from metavol.analysis.cross_check import with_disagreement_notice
from metavol.analysis.entropy import with_needed_ranges
from metavol.analysis.opening import workers_for
from metavol.analysis.results import EntropyResult, KnockoutRow, KnockoutsResult, MarginalsResult
from metavol.analysis.screen.growth import GrowthSolver
from metavol.analysis.screen.mutants import Mutants, MutantSolver
from metavol.analysis.screen.options import ScreenOptions
from metavol.analysis.screen.resume import resume
from metavol.analysis.screen.targets import Targets, choose_targets
from metavol.analysis.screen.wild_type import solve_wild_type
from metavol.engines.protocol import engine_module
from metavol.options.record import digest, digested_record, options_record
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import SILENT, Monitor
from metavol.scan.placement import Placement
from metavol.scan.shared_tasks import TaskRunner
from metavol.settings import Settings
from metavol.store.checkpoint import open_checkpoint, stored_identity
from metavol.store.identity import Identity

_DEFAULT_OPTIONS = ScreenOptions()
_THIS_MACHINE = Placement()
# For each so many rows, one worker starts while the wild type is still being solved.
_ROWS_A_WORKER = 200


@dataclass(frozen=True)
class RunningScreen:
    """A running screen. `rows` can be read once, and solves the knockouts as it is read."""

    # Its provenance includes the screen's options.
    wild_type: MarginalsResult
    rows: Iterator[KnockoutRow]
    # The number of targets in all shards together. Each has one row a factor.
    targets: int
    identity: Identity


@contextmanager
def open_screen(
    prepared: Prepared,
    settings: Settings,
    options: ScreenOptions = _DEFAULT_OPTIONS,
    placement: Placement = _THIS_MACHINE,
    monitor: Monitor = SILENT,
) -> Iterator[RunningScreen]:
    """Check all that can be refused, solve the wild type, and hold the workers while rows are read."""
    stored = stored_identity(Path(placement.checkpoint)) if placement.checkpoint else None
    resumed = resume(stored, prepared, settings, partial(_screen_identity, options), monitor)
    prepared, settings, identity = resumed.prepared, resumed.settings, resumed.identity
    targets = choose_targets(
        prepared.network, prepared.status, options, settings.conditions.skip_unknown, prepared.levels
    )
    prepared = _ready_for_targets(prepared, targets, settings, monitor)
    growth = GrowthSolver.of(prepared) if options.growth else None
    shard = placement.selected_shard()
    positions = shard.positions(len(targets))
    total = len(positions) * len(options.factor)
    with ExitStack() as stack:
        checkpoint = None
        if placement.checkpoint:
            checkpoint = stack.enter_context(open_checkpoint(Path(placement.checkpoint), identity, shard))
        pool = stack.enter_context(placement.open_pool(settings.jobs, monitor))
        # By ep the wild type takes no longer than a worker's start, and many screens hardly more.
        if pool is not None and settings.solver.method != "ep":
            modules = [MutantSolver.__module__, engine_module(settings.solver.method)]
            pool.warm_up(total // _ROWS_A_WORKER, modules)
        wild_result, solved_wild_type = solve_wild_type(prepared, settings, monitor)
        if growth is not None:
            low, high = solved_wild_type.confinement.references[options.relative_to]
            growth = replace(growth, reference_low=low, reference_high=high)
        solver = MutantSolver(solved_wild_type, growth)
        mutants = Mutants(solver, wild_result.marginals, targets, options)

        def rows() -> Generator[KnockoutRow, None, None]:
            knockouts = ((targets[position], factor) for position in positions for factor in options.factor)
            requests = ((knockout, mutants.tasks(*knockout)) for knockout in knockouts)
            runner = TaskRunner(pool, optional=not placement.on_cluster, checkpoint=checkpoint)
            monitor.progress("knockouts", 0, total)
            for done, (knockout, answers) in enumerate(runner.answers(solver, requests, total), 1):
                monitor.progress("knockouts", done, total)
                yield mutants.row(*knockout, answers)

        yield RunningScreen(
            wild_type=_with_screen_options(wild_result, options),
            rows=stack.enter_context(closing(rows())),
            targets=len(targets),
            identity=identity,
        )


def knockouts_of(
    prepared: Prepared,
    settings: Settings,
    options: ScreenOptions = _DEFAULT_OPTIONS,
    placement: Placement = _THIS_MACHINE,
    monitor: Monitor = SILENT,
) -> tuple[MarginalsResult, KnockoutsResult]:
    """The wild type's marginals and the whole screen, from one solve of the wild type."""
    with open_screen(prepared, settings, options, placement, monitor) as screen:
        inherited = {field.name: getattr(screen.wild_type, field.name) for field in fields(EntropyResult)}
        result = KnockoutsResult(**inherited, knockouts=tuple(screen.rows))
        return screen.wild_type, with_disagreement_notice(result, result.knockouts, "knockout", monitor)


def _ready_for_targets(
    prepared: Prepared, targets: Targets, settings: Settings, monitor: Monitor
) -> Prepared:
    """Announce and add the targets' notices, and find the ranges that the method and the knockouts need."""
    prepared = replace(prepared, warnings=(*prepared.warnings, *targets.notices))
    for notice in targets.notices:
        monitor.notice(notice)
    prepared = with_needed_ranges(prepared, settings, monitor)
    return prepared.with_ranges(workers_for(settings, monitor), targets.reactions())


def _with_screen_options(result: MarginalsResult, options: ScreenOptions) -> MarginalsResult:
    every_option = {**result.provenance["options"], **options_record(options)}
    return replace(result, provenance={**result.provenance, "options": every_option})


def _screen_identity(options: ScreenOptions, prepared: Prepared, settings: Settings) -> Identity:
    """What decides the rows, which checkpoints and shards must share. Files count by content, not name."""
    targets = choose_targets(prepared.network, prepared.status, options, settings.conditions.skip_unknown)
    # Screens that were stored before there was a --loops option kept their loops, and lack this key.
    preprocessing = {
        key: value
        for key, value in digested_record(prepared.preprocessing).items()
        if (key, value) != ("loops", "keep")
    }
    return {
        "metavol": __version__,
        **preprocessing,
        **digested_record(settings.solver),
        **digested_record(options.changed(reactions=None, targets=None)),
        "model": prepared.fingerprint,
        "targets": digest(targets.listed),
    }
