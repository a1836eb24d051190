import pytest

AUDIT = "select exhibit, item, computed, status, note from replication where paper like 'Baskozos%'"


def test_every_printed_figure_is_computed_and_every_difference_explained(real):
    rows = real.sql(AUDIT).pl()
    assert rows.height == real.sql("from seeds.published_discrete_choice").pl().height
    assert rows["computed"].null_count() == 0
    assert "Unexplained." not in rows["note"]


def test_china_slows_soon_after_the_lockdown_of_wuhan(real):
    fit = real.sql("from discrete_choice_fits where iso3 = 'CHN'").pl().row(0, named=True)
    assert "2020-01-23" <= str(fit["intervention_date"]) <= "2020-02-06"
    assert fit["r_squared"] > 0.95


def test_the_simulated_world_audits_nothing_that_needs_real_data(simulated):
    assert set(simulated.sql(AUDIT).pl()["exhibit"]) == {
        "Abstract",
        "Footnote 4",
        *(f"Figure {n}" for n in range(2, 6)),
    }


@pytest.mark.parametrize("warehouse", ["real", "simulated"])
def test_every_country_has_a_fit_or_a_reason(request, warehouse):
    query = """
        select iso3 from (select distinct iso3 from country_day) left join discrete_choice_fits using (iso3)
        where (damping is null) = (note is null)
    """
    assert request.getfixturevalue(warehouse).sql(query).fetchall() == []
