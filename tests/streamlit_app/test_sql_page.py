import pytest

from streamlit_app.sql_examples import EXAMPLES
from warehouse.guarded_sql import LIMITS


@pytest.mark.parametrize("dataset", ["real", "simulated"])
def test_every_example_returns_rows(request, dataset):
    connection = request.getfixturevalue(dataset)
    assert [example.title for example in EXAMPLES if not connection.sql(example.sql).fetchall()] == []


@pytest.mark.parametrize("dataset", ["real", "simulated"])
def test_it_opens_on_a_result_and_runs_a_chosen_example(open_page, request, dataset):
    app = open_page("sql", request.getfixturevalue(f"{dataset}_warehouse"))
    assert app.dataframe[0].value["rank"].tolist() == list(range(1, 11))
    assert any("iso3" in text.value and "ISO 3166" in text.value for text in app.markdown)
    app.selectbox(key="example").select("Distancing by region and week").run()
    assert app.dataframe[0].value.columns.tolist() == ["region", "week 1", "week 2", "week 3", "week 4"]


def test_a_cut_result_says_so_and_downloads_more_than_it_shows(open_page, downloads, simulated_warehouse):
    app = open_page("sql", simulated_warehouse, sql="from range(1000000)")
    assert any(f"limit of {LIMITS.rows:,} rows" in warning.value for warning in app.warning)
    assert len(app.dataframe[0].value) < LIMITS.rows == len(downloads["simulated_query.csv"]().splitlines()) - 1


def test_odd_types_are_shown_and_formulas_are_disarmed(open_page, downloads, simulated_warehouse):
    odd = "interval 1 day, [1], {'a': 1}, 1::hugeint, null, 'a'::blob, time '10:00', now(), 1.5"
    app = open_page("sql", simulated_warehouse, sql=f"select '=1+1' as cell, {odd}")
    assert len(app.dataframe) == 1
    assert downloads["simulated_query.csv"]().splitlines()[1].startswith("'=1+1,")


@pytest.mark.parametrize(
    ("sql", "words"),
    [("selec 1", "syntax error"), ("drop table countries", "read\\-only"), ("from range(0)", "no rows")],
)
def test_a_query_without_rows_gets_a_sentence(open_page, simulated_warehouse, sql, words):
    app = open_page("sql", simulated_warehouse, sql=sql)
    assert words in [*app.error, *app.info][0].value
    assert not app.dataframe
