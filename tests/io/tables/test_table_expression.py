"""Tables of expression as people have them. Each must give the same values, or a message with the cause."""

import gzip
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from metavol.errors import InputError, LimitError, MetavolError
from metavol.io import limits
from metavol.settings import Settings
from metavol.weights.costs.expression import open_expression
from tests import known

IDS = [f"ENSG{k:011d}" for k in range(1, 31)]
NAMES = ["MARC1", "SEPT2", *(f"Sym{k}" for k in range(28))]
VALUES = np.random.default_rng(0).lognormal(2, 2, (30, 3)).round(2)
VALUES[3, 0], VALUES[4, 1] = np.nan, 0
TABLE = pd.DataFrame(VALUES, pd.Index(IDS, name="gene"), ["liver", "Patient 1", "Patient 2"])
OTHERS = pd.DataFrame(1.5, pd.Index([f"ENSG9{k:010d}" for k in range(400)], name="gene"), TABLE.columns)
ENTREZ = [str(10 + 7 * k) for k in range(30)]


def model(ids=IDS, names=NAMES):
    network = known.hypersimplex(len(ids), 1)
    return replace(network, gene_rules=tuple(ids), genes=tuple(ids), gene_names=tuple(names))


@pytest.fixture
def read(tmp_path):
    def read(source, network=None, **options):
        if isinstance(source, str | bytes):
            data = source.encode() if isinstance(source, str) else source
            (source := tmp_path / "table").write_bytes(data)
        weights = Settings.from_options({"expression": source, **options}).weights
        expression, profiles = open_expression(weights, network or model())
        values = pd.DataFrame({profile.name: expression._gene_values(profile) for profile in profiles})
        values.attrs["notices"] = " ".join(expression.notices)
        return values

    return read


def assert_is_table(values, expected=TABLE):
    assert list(values) == list(expected)
    np.testing.assert_allclose(values, expected, rtol=1e-12)


def workbook(table):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        pd.DataFrame({"About": ["Made up"]}).to_excel(writer, sheet_name="notes", index=False)
        table.to_excel(writer, sheet_name="TPM")
    return buffer.getvalue()


def annotated(table):
    table = table.copy()
    table.insert(0, "Description", [f'kinase {k}, "putative"; 5' for k in range(len(table))])
    table.insert(2, "Length", 1000 + 37 * np.arange(len(table)))
    table.insert(3, "Chr", ["X", *map(str, range(1, len(table)))])
    return table.assign(biotype="protein_coding", entrez_id=50 + np.arange(len(table)))


GCT = TABLE.rename_axis("Name").reset_index().assign(Description=NAMES).iloc[:, [0, 4, 1, 2, 3]]
FORMS = {
    "csv": lambda: TABLE.to_csv(),
    "tsv": lambda: TABLE.to_csv(sep="\t", na_rep="NA"),
    "semicolons": lambda: TABLE.to_csv(sep=";", decimal=","),
    "gzip": lambda: gzip.compress(TABLE.to_csv().encode()),
    "utf-16": lambda: TABLE.to_csv(sep="\t", lineterminator="\r\n").encode("utf-16"),
    "xlsx": lambda: workbook(TABLE),
    "annotated xlsx": lambda: workbook(annotated(TABLE)),
    "gct": lambda: "#1.2\n30\t3\n" + GCT.to_csv(sep="\t", index=False),
    "R's write.table": lambda: TABLE.to_csv(sep=" ", quoting=2, index_label=False, na_rep="NA"),
    "R's header": lambda: TABLE.to_csv(sep="\t", index_label=False, na_rep="NA"),
    "R's header, commas": lambda: TABLE.to_csv(index_label=False),
    "R's header, annotated": lambda: annotated(TABLE).to_csv(sep="\t", index_label=False),
    "no heading of ids": lambda: TABLE.rename_axis(None).to_csv(),
    "row numbers": lambda: TABLE.reset_index().to_csv(),
    "annotation": lambda: annotated(TABLE).to_csv(),
    "annotation, tabs": lambda: annotated(TABLE).to_csv(sep="\t"),
    "comment and title": lambda: "# Program: counter v2; 3 files\nExpression of 2024\n\n" + TABLE.to_csv(),
    "other genes first": lambda: pd.concat([OTHERS, TABLE]).to_csv(sep="\t"),
    "versions": lambda: TABLE.rename(lambda gene: gene + ".12").to_csv(),
    "symbols in any case": lambda: TABLE.set_axis([name.lower() for name in NAMES]).to_csv(),
    "repeated rows": lambda: pd.concat([TABLE / 4, 3 * TABLE / 4]).to_csv(),
    "frame": lambda: TABLE,
    "frame with a column of ids": lambda: annotated(TABLE).reset_index(),
    "nullable frame": lambda: TABLE.convert_dtypes(),
    "frame of two indexes": lambda: TABLE.assign(symbol=NAMES).set_index("symbol", append=True),
    "mapping of profiles": lambda: TABLE.to_dict(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values(read, form):
    values = read(FORMS[form]())
    assert_is_table(values)
    assert "matches 30 of the model's 30 genes" in values.attrs["notices"]


@pytest.mark.parametrize("source", [TABLE.liver, TABLE.liver.to_dict(), TABLE.liver.to_csv(header=False)])
def test_a_lone_profile_needs_no_name(read, source):
    np.testing.assert_array_equal(read(source).iloc[:, 0], TABLE.liver)


@pytest.mark.parametrize("suffixes", [("",), (".1", ".2"), ("_AT1", "_AT2")])
@pytest.mark.parametrize("form", [pd.DataFrame.copy, pd.DataFrame.to_csv, lambda t: t.reset_index().to_csv()])
def test_a_gene_covers_its_transcripts(read, suffixes, form):
    network = model([gene + suffix for gene in ENTREZ for suffix in suffixes], [])
    values = read(form(TABLE.set_axis(pd.Index(map(int, ENTREZ), name="gene"))), network)
    assert_is_table(values, TABLE.loc[TABLE.index.repeat(len(suffixes))])


@pytest.mark.parametrize("separator", [",", "\t"])
@pytest.mark.parametrize("label", ["gene", "", False])
def test_profiles_may_be_named_by_numbers(read, separator, label):
    table = TABLE.set_axis(["1001", "1002", "7"], axis=1)
    assert_is_table(read(table.to_csv(sep=separator, index_label=label, na_rep="NA")), table)


def test_patterns_pick_profiles_in_the_table_s_order(read):
    assert list(read(TABLE, profile=["Patient ?", "liver", "Patient 1"])) == list(TABLE)
    assert list(read(annotated(TABLE), profile="Length")) == ["Length"]
    assert list(read(TABLE.set_axis(["a[1]", "a1", "b"], axis=1), profile="a[1]")) == ["a[1]"]


def test_symbols_that_became_dates_get_a_notice(read):
    values = read(TABLE.set_axis(["1-Mar", "2-Sep", *NAMES[2:]]).to_csv())
    assert values.iloc[:2].isna().all(axis=None) and "matches 28 of" in values.attrs["notices"]
    assert (
        "1-Mar, 2-Sep" in values.attrs["notices"] and "import that column as text" in values.attrs["notices"]
    )
    dated = TABLE.set_axis([pd.Timestamp(2020, 3, 1), pd.Timestamp(2020, 9, 2), *NAMES[2:]])
    assert all(
        "dates among its genes" in read(source).attrs["notices"] for source in (dated, workbook(dated))
    )


LONG = TABLE.reset_index().melt("gene", var_name="tissue", value_name="tpm")
FAULTS = {
    "on its side": (TABLE.T.to_csv(), "Transpose it"),
    "a frame on its side": (TABLE.T, "Transpose it"),
    "a workbook on its side": (workbook(TABLE.T), "Transpose it"),
    "logarithms": (np.log2(TABLE + 0.01).to_csv(), "--expression-scale"),
    "another species": (OTHERS.to_csv(), "matches only 0 of the model's 30 genes.*species"),
    "too few": (pd.concat([OTHERS, TABLE[:2]]).to_csv(), "matches only 2 of"),
    "long": (LONG.to_csv(index=False), "Pivot it"),
    "a short row": (TABLE.to_csv().replace(f",{VALUES[9, 2]}\n", "\n"), "Row 11 has 3 cells"),
    "text": (TABLE.to_csv().replace(f",{VALUES[9, 2]}\n", ",low\n"), "Row 11 has 'low'"),
    "twins": (TABLE.set_axis(["a", "b", "a"], axis=1).to_csv(), "Several columns are headed 'a'"),
    "decimal commas": (TABLE.to_csv().replace(".", ","), "semicolons"),
    "unsaid lengths": (TABLE.assign(L=1000 + 37 * np.arange(30)).to_csv(), "look like lengths"),
    "no table": ([1, 2], "DataFrame"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_with_its_remedy(read, fault):
    source, words = FAULTS[fault]
    with pytest.raises(MetavolError, match=words):
        read(source)


def test_linear_values_are_not_taken_for_logarithms(read):
    with pytest.raises(InputError, match="Leave out --expression-scale"):
        read(TABLE * 100, expression_scale="log2")


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_EXPRESSION_BYTES", 500), ("MAX_TABLE_ROWS", 20), ("MAX_EXPRESSION_COLUMNS", 3)]
)
def test_limits(read, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(LimitError):
        read(gzip.compress(TABLE.to_csv().encode()))
