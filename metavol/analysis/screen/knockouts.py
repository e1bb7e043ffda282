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
from metavol.analysis.screen.growth import Growth
from metavol.analysis.screen.mutants import Assay, Mutants
from metavol.analysis.screen.options import ScreenOptions
from metavol.analysis.screen.restriction import wild_type
from metavol.analysis.screen.resume import resume
from metavol.analysis.screen.targets import choose_targets
from metavol.engines.protocol import engine_module
from metavol.options.record import digest, digested_record, options_record
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import SILENT, Monitor
from metavol.scan.placement import Placement
from metavol.scan.shared_tasks import Runner
from metavol.settings import Settings
from metavol.store.checkpoint import open_checkpoint, stored_identity
from metavol.store.identity import Identity

_DEFAULT_OPTIONS = ScreenOptions()
_HERE = Placement()
# For each so many rows, one worker starts while the wild type is still being solved.
_ROWS_A_WORKER = 200


@dataclass(frozen=True)
class Screen:
    """A running screen. `rows` can be read once, and solves the knockouts as it is read."""

    # Its provenance includes the screen's options.
    wild_type: MarginalsResult
    rows: Iterator[KnockoutRow]
    # The number of targets in all shards together. Each has one row a factor.
    targets: int
    identity: Identity

    def head(self) -> KnockoutsResult:
        """The result, but for its rows."""
        shared = {item.name: getattr(self.wild_type, item.name) for item in fields(EntropyResult)}
        return KnockoutsResult(**shared, knockouts=())


@contextmanager
def open_screen(
    prepared: Prepared,
    settings: Settings,
    options: ScreenOptions = _DEFAULT_OPTIONS,
    placement: Placement = _HERE,
    monitor: Monitor = SILENT,
) -> Iterator[Screen]:
    """Check all that can be refused, solve the wild type, and hold the workers while rows are read."""
    stored = stored_identity(Path(placement.checkpoint)) if placement.checkpoint else None
    resumed = resume(stored, prepared, settings, partial(_identity, options), monitor)
    prepared, settings, identity = resumed.prepared, resumed.settings, resumed.identity
    targets = choose_targets(prepared.network, prepared.status, options, settings.conditions.skip_unknown)
    prepared = replace(prepared, warnings=(*prepared.warnings, *targets.notices))
    for notice in targets.notices:
        monitor.notice(notice)
    prepared = with_needed_ranges(prepared, settings, monitor)
    prepared = prepared.with_ranges(workers_for(settings, monitor), targets.reactions())
    growth = Growth.of(prepared) if options.growth else None
    shard = placement.share()
    positions = shard.positions(len(targets))
    total = len(positions) * len(options.factor)
    with ExitStack() as stack:
        checkpoint = None
        if placement.checkpoint:
            checkpoint = stack.enter_context(open_checkpoint(Path(placement.checkpoint), identity, shard))
        pool = stack.enter_context(placement.open_pool(settings.jobs, monitor))
        # By ep the wild type takes no longer than a worker's start, and many screens hardly more.
        if pool is not None and settings.solver.method != "ep":
            pool.warm_up(total // _ROWS_A_WORKER, [Assay.__module__, engine_module(settings.solver.method)])
        wild, gauge = wild_type(prepared, settings, monitor)
        low, high = gauge.limits[options.relative_to]
        assay = Assay(gauge, growth and replace(growth, low=low, high=high))
        mutants = Mutants(assay, wild.marginals, targets, options)

        def rows() -> Generator[KnockoutRow, None, None]:
            knockouts = ((targets[position], factor) for position in positions for factor in options.factor)
            requests = ((knockout, mutants.tasks(*knockout)) for knockout in knockouts)
            runner = Runner(pool, optional=not placement.on_cluster, checkpoint=checkpoint)
            monitor.progress("knockouts", 0, total)
            for done, (knockout, answers) in enumerate(runner.answers(assay, requests, total), 1):
                monitor.progress("knockouts", done, total)
                yield mutants.row(*knockout, answers)

        yield Screen(
            _with_options(wild, options), stack.enter_context(closing(rows())), len(targets), identity
        )


def knockouts_of(
    prepared: Prepared,
    settings: Settings,
    options: ScreenOptions = _DEFAULT_OPTIONS,
    placement: Placement = _HERE,
    monitor: Monitor = SILENT,
) -> tuple[MarginalsResult, KnockoutsResult]:
    """The wild type's marginals and the whole screen, from one solve of the wild type."""
    with open_screen(prepared, settings, options, placement, monitor) as screen:
        result = replace(screen.head(), knockouts=tuple(screen.rows))
        return screen.wild_type, with_disagreement_notice(result, result.knockouts, "knockout", monitor)


def _with_options(wild: MarginalsResult, options: ScreenOptions) -> MarginalsResult:
    every_option = {**wild.provenance["options"], **options_record(options)}
    return replace(wild, provenance={**wild.provenance, "options": every_option})


def _identity(options: ScreenOptions, prepared: Prepared, settings: Settings) -> Identity:
    """What decides the rows. Files count by what they say, not by their names."""
    targets = choose_targets(prepared.network, prepared.status, options, settings.conditions.skip_unknown)
    return {
        "metavol": __version__,
        # Screens that were stored before there was such an option kept their loops.
        **{
            key: value
            for key, value in digested_record(prepared.preprocessing).items()
            if (key, value) != ("loops", "keep")
        },
        **digested_record(settings.solver),
        **digested_record(options.changed(reactions=None, targets=None)),
        "model": prepared.fingerprint,
        "targets": digest(targets.listed),
    }
