import pytest

TABS = {"Map": 1, "One state": 6, "Swap": 3, "Stylised facts": 3, "Tables": 0}


def number(metric):
    return float(metric.value.replace(",", ""))


@pytest.mark.parametrize("dataset", ["real", "simulated"])
@pytest.mark.parametrize(("tab", "n_charts"), TABS.items())
def test_each_tab_draws(open_page, charts, request, dataset, tab, n_charts):
    app = open_page("us_states", request.getfixturevalue(f"{dataset}_warehouse"), tab=tab)
    assert len(charts(app)) == n_charts
    assert not app.error


@pytest.mark.parametrize(("tab", "key"), [("Map", "measure"), ("Stylised facts", "figure")])
def test_every_measure_and_figure_can_be_chosen(open_page, simulated_warehouse, tab, key):
    app = open_page("us_states", simulated_warehouse, tab=tab)
    for label in app.selectbox(key=key).options:
        app = open_page("us_states", simulated_warehouse, tab=tab, **{key: label})
        assert len(app.get("vega_lite_chart")) == TABS[tab], label


def test_the_live_swap_agrees_with_the_warehouse(open_page, real_warehouse, real):
    app = open_page("us_states", real_warehouse, tab="Swap", state="Texas", response_from="Massachusetts")
    stored = """
        select sum(lives_saved) filter (state = 'TX'), sum(lives_saved) from us_state_swaps
        where baseline_from = 'WV' and response_from = 'MA'
    """
    assert [number(metric) for metric in app.metric] == [float(f"{n:.2g}") for n in real.sql(stored).fetchall()[0]]


def test_swapping_a_state_with_itself_changes_nothing(open_page, simulated_warehouse):
    itself = dict.fromkeys(("state", "response_from", "baseline_from"), "Fir Hollow")
    assert number(open_page("us_states", simulated_warehouse, tab="Swap", **itself).metric[0]) == 0


def test_a_state_without_a_lockdown_says_so(open_page, simulated_warehouse):
    app = open_page("us_states", simulated_warehouse, tab="One state", state="Dry Fork")
    assert [metric.label for metric in app.metric] == ["Lives saved by voluntary distancing"]
    assert "no lockdown" in app.info[0].value


def test_a_fit_that_rests_on_immunity_carries_a_warning(open_page, real_warehouse, real):
    query = "select is_saturated, min(state_name) from us_state_effects join us_states using (state) group by all"
    for is_saturated, name in real.sql(query).fetchall():
        app = open_page("us_states", real_warehouse, tab="One state", state=name)
        assert any("not credible" in warning.value for warning in app.warning) == is_saturated


def test_without_shapes_the_map_gives_way_to_bars(open_page, charts, warehouse_without):
    assert charts(open_page("us_states", warehouse_without("raw.maps")))[0]["mark"]["type"] == "bar"
