from dataclasses import replace

import numpy as np
import pytest

from metavol.analysis.screen.options import ScreenOptions
from metavol.analysis.screen.targets import choose_targets
from metavol.errors import UsageError
from metavol.network import from_matrix
from metavol.preprocess.conditions.deletions import resolve_deletion

RULES = (
    "18.1 or 18.2 or 18_AT1",
    "180.1",
    "7",
    "7.1",
    "ENSG00000000419",
    "ENSG00000001036.14",
    "peg.1 or orf19.2 or orf19.1234",
    "5.1 or 5.2 or 18.1",
    "6.1",
)
NAMES = {"18.1": "ABAT", "18.2": "ABAT", "5.1": "twin", "6.1": "twin"}
NETWORK = replace(
    from_matrix(np.ones((1, len(RULES))), 0, 1),
    gene_rules=RULES,
    genes=tuple(NAMES),
    gene_names=tuple(NAMES.values()),
)


def screen(*targets, pairs=False):
    return choose_targets(NETWORK, [], ScreenOptions(targets=targets, genes=True, pairs=pairs))


@pytest.mark.parametrize(
    ("gene", "shut"),
    [
        ("18", (0,)),
        ("G_18", (0,)),
        ("ABAT", (0,)),
        ("18.1", ()),
        ("180", (1,)),
        ("7", (2,)),
        ("ENSG00000000419.12", (4,)),
        ("ENSG00000001036", (5,)),
        ("ENSG00000001036.2", (5,)),
    ],
)
def test_a_gene_covers_its_transcripts(gene, shut):
    assert resolve_deletion([gene], NETWORK).disabled == shut
    targets = screen(gene)
    assert [targets.disabled(target) for target in targets] == [shut]


@pytest.mark.parametrize("gene", ["1", "18.3", "peg", "orf19", "twin"])
def test_what_is_no_one_gene_is_refused(gene):
    with pytest.raises(UsageError, match=gene):
        resolve_deletion([gene], NETWORK)


def test_deleted_transcripts_leave_the_rules():
    deletion = resolve_deletion(["18"], NETWORK)
    assert deletion.gene_rules[7] == "5.1 or 5.2" and "18.1, 18.2, 18_AT1" in deletion.notices[0]


def test_a_gene_has_one_row_under_its_own_id():
    targets = screen("ABAT", 18, "180", "180.1")
    assert list(targets) == [("18",), ("180",)] and targets.labels(("18",))["name"] == "ABAT"


def test_a_pair_loses_the_transcripts_of_both():
    targets = screen("18", "5", pairs=True)
    assert (targets.disabled(targets[0]), targets.reactions()) == ((0, 7), [0, 7])
    with pytest.raises(UsageError, match="itself"):
        screen(("180", "180.1"), pairs=True)
