import pytest

from metavol.errors import InputError
from metavol.io.tables import read_targets

SINGLES, PAIRS = [("PFK",), ("drain p",)], [("PFK", "PGI"), ("PFK", "drain p")]


@pytest.mark.parametrize(
    ("text", "targets"),
    [
        ("PFK\r\n\r\ndrain p\r\n", SINGLES),
        ("\ufeffMy screen\nREACTION ID\nPFK\n# PGI\ndrain p", SINGLES),
        ("target,status,delta_s\nPFK,ok,-1.5\ndrain p,ok,0", SINGLES),
        ('["PFK", "drain p"]', SINGLES),
        ('{"targets": [{"id": "PFK"}, {"id": "drain p"}]}', SINGLES),
        ("target,\nPFK,\ndrain p,", SINGLES),
        ("PFK;PGI\nPFK;drain p", PAIRS),
        ("gene1\tgene2\nPFK\tPGI\nPFK\tdrain p", PAIRS),
        ('[["PFK", "PGI"], ["PFK", "drain p"]]', PAIRS),
        ("gene2,gene1\nPGI,PFK\ndrain p,PFK", PAIRS),
        (",0\n0,PFK\n1,drain p", SINGLES),
        ("```csv\n\x1b[32mPFK\x1b[0m\ndrain p\n```", SINGLES),
        ("gene1\ngene2", [("gene1",), ("gene2",)]),
        ("gene1,gene2\ngene1,gene3", [("gene1", "gene2"), ("gene1", "gene3")]),
        ("[1.10, 26.1]", [("1.10",), ("26.1",)]),
    ],
)
def test_targets(tmp_path, text, targets):
    (tmp_path / "targets").write_bytes(text.encode())
    assert read_targets(tmp_path / "targets") == targets


@pytest.mark.parametrize(
    ("text", "targets"),
    [("target\na,b", [("target",), ("a,b",)]), ("target PFK", [("target", "PFK")])],
)
def test_known_ids_settle_what_is_a_heading_or_a_separator(tmp_path, text, targets):
    (tmp_path / "targets").write_text(text)
    assert read_targets(tmp_path / "targets", {"target", "a,b", "PFK"}.__contains__) == targets


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,c", "Row 1 has 3 ids"),
        ("gene1,gene2\n,PFK", "Row 2 lacks the first id"),
        ("gen1,gene2\nPFK,PGI", "whether the ids under 'gen1' make pairs"),
        ("gene\n", "no targets"),
        ("PFK\n#N/A", "Row 2 has the spreadsheet error #N/A"),
        ("gene1,gene2\nPFK,#REF!", "error #REF!"),
    ],
)
def test_faults(tmp_path, text, cause):
    (tmp_path / "targets").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_targets(tmp_path / "targets", {"PFK", "PGI"}.__contains__)
