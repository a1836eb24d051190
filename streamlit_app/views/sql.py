"""A read-only console, beside the dictionary of tables."""

import polars as pl
import streamlit as st

from streamlit_app import shell
from streamlit_app.sql_examples import EXAMPLES
from warehouse.formats import csv_text
from warehouse.guarded_sql import LIMITS, QueryError, QueryResult, prepare, run_query

ROWS_SHOWN = 5000
DICTIONARY = """
    with relations as (
        select database_name, schema_name, table_name, comment from duckdb_tables()
        union all
        select database_name, schema_name, view_name, comment from duckdb_views() where not internal
    )
    select if(schema_name = 'main', '', schema_name || '.') || table_name as name, relations.comment as description,
        column_name, lower(data_type) as type, columns.comment as meaning
    from relations join duckdb_columns() as columns using (database_name, schema_name, table_name)
    where database_name = current_database() and schema_name in ('main', 'analyst')
    order by schema_name desc, name, column_index
"""


def use_example() -> None:
    if title := st.session_state["example"]:
        st.session_state["sql"] = examples[title]


def outcome_of(sql: str, is_asked_again: bool) -> QueryResult | str:
    """The result or the error, kept so that browsing the dictionary does not run the query again."""
    key = (sql, shell.current_build().signature)
    if is_asked_again or st.session_state.get("answered") != key:
        with st.spinner("Running the query"):
            try:
                outcome: QueryResult | str = run_query(sql)
            except QueryError as error:
                outcome = str(error)
            st.session_state.update(answered=key, outcome=outcome)
    return st.session_state["outcome"]


def show_result(result: QueryResult) -> None:
    rows = result.rows
    if result.is_cut:
        st.warning(
            f"The result is cut at the limit of {LIMITS.rows:,} rows, and so are its downloads. For all rows, use "
            "`midis sql --csv` or `midis export`.",
            icon=":material/content_cut:",
        )
    if rows.is_empty():
        st.info("The query ran, and returned no rows.", icon=":material/info:")
    elif rows.columns == ["explain_key", "explain_value"]:
        st.code("\n".join(rows["explain_value"].cast(pl.String).drop_nulls()), language=None)
    else:
        part = f" The first {ROWS_SHOWN:,} are shown; the downloads hold them all." if rows.height > ROWS_SHOWN else ""
        caption = f"{rows.height:,} {'row' if rows.height == 1 else 'rows'} in {result.seconds:.2f} s.{part}"
        shell.table(rows, "query", caption=caption, shown=rows.head(ROWS_SHOWN))


def show_dictionary() -> None:
    dictionary = shell.query(DICTIONARY)
    name = shell.select("Tables", dictionary["name"].unique(maintain_order=True), "table", "midis_daily")
    columns = dictionary.filter(name=name)
    if description := columns["description"][0]:
        st.markdown(shell.plain(description))
    with st.container(height=520):
        st.markdown(
            "\n\n".join(
                f"**{shell.plain(column)}** :gray[:small[{shell.plain(kind)}]]"
                + (f"  \n:small[{shell.plain(meaning)}]" if meaning else "")
                for column, kind, meaning in columns.select("column_name", "type", "meaning").iter_rows()
            )
        )
    shell.download("The whole dictionary (CSV)", lambda: csv_text(dictionary), "dictionary.csv")


shell.header(
    "SQL",
    f"Query the warehouse in DuckDB's SQL. The console only reads, reaches no files or network, and stops at "
    f"{LIMITS.seconds:g} seconds, {LIMITS.memory_mb} MB of memory or {LIMITS.rows:,} rows.",
)
examples = {example.title: example.sql for example in EXAMPLES if shell.has_tables(example.table)}
console, reference = st.columns([7, 3], gap="large")
with reference:
    show_dictionary()
with console:
    st.selectbox("Examples", examples, None, key="example", on_change=use_example, placeholder="Start from an example")
    with st.form("console", border=False):
        first = next(iter(examples.values()), "show tables")
        text = st.text_area("Query", first, height=200, key="sql", bind="query-params")
        is_submitted = st.form_submit_button("Run", type="primary", icon=":material/play_arrow:")
    outcome = outcome_of(text or "", is_submitted)
    if isinstance(outcome, QueryResult):
        show_result(outcome)
    else:
        sentence, _, pointer = outcome.partition("\n\n")
        st.error(shell.plain(sentence.replace("`", "")), icon=":material/error:")
        if pointer.strip():
            st.code(pointer.strip("\n"), language=None)
prepare()
