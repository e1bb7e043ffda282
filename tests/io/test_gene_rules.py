import pytest
from cobra.core.gene import GPR
from hypothesis import given
from hypothesis import strategies as st

from metavol.errors import InputError
from metavol.io.gene_rules import GeneRule, parse_rule

GENES = st.sampled_from(["b1", "b2", "orf3", "andy", "10.1"])
RULES = st.recursive(
    GENES,
    lambda rules: st.builds(
        str.format, st.sampled_from(["{} and {}", "{} or {}", "({} and {})", "({} or {})"]), rules, rules
    ),
)


@given(RULES, st.sets(GENES))
def test_rules_mean_what_they_do_in_cobrapy(text, lost):
    rule, truth = parse_rule(text), GPR.from_string(text)
    assert rule.genes == truth.genes
    assert rule.is_active_without(lost) == truth.eval(lost)
    assert parse_rule(str(rule)) == rule


@pytest.mark.parametrize(
    "text", ["a AND b OR c", "a&b|c", "a && b || c", "(a)and(b)or(c)", " (( a and\nb ) or c)"]
)
def test_spellings(text):
    assert str(parse_rule(text)) == "(a and b) or c"


@pytest.mark.parametrize("text", ["", " ", "()"])
def test_an_empty_rule_is_always_active(text):
    assert parse_rule(text).is_active_without({"a"})
    assert not parse_rule(text).genes


def test_ids_with_brackets():
    assert parse_rule("(tK(CUU)C or x(12)) and YAL001C-A").genes == {"tK(CUU)C", "x(12)", "YAL001C-A"}


@given(st.lists(st.text('ab "()|&ornd', min_size=1) | st.sampled_from(["or", "AND"]), min_size=2))
def test_any_id_survives_being_written(genes):
    rule = GeneRule("or", tuple(genes))
    assert parse_rule(str(rule)) == rule


def test_isozymes_with_a_bracket_each():
    rule = parse_rule("(" * 500 + "g" + "".join(f" or g{i})" for i in range(500)))
    assert rule.is_active_without(rule.genes - {"g"})
    assert not rule.is_active_without(rule.genes)


@pytest.mark.parametrize("text", ["a b", "a and", "or a", "(a or b", "a) or (b", "a and ()", "not a", '"a'])
def test_malformed_rules(text):
    with pytest.raises(InputError, match="gene rule"):
        parse_rule(text)
