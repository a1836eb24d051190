import pytest

PAGE = "discrete_choice"
CLAIMS, FIT = "The paper's claims", "Fit to a country"


def metrics(app, label):
    return [metric.value for metric in app.metric if metric.label == label]


def test_it_opens_on_the_papers_comparison_and_follows_the_sliders(open_page, charts, simulated_warehouse):
    app = open_page(PAGE, simulated_warehouse)
    assert len(charts(app)) == 4
    assert metrics(app, "Finally infected") == ["100 %", "95.5 %"]
    assert any("Everyone is infected under policy A." in warning.value for warning in app.warning)
    app.slider(key="day_a").set_value(5)
    app.slider(key="cost_a").set_value(0.25).run()
    assert metrics(app, "Finally infected") == ["40.8 %", "95.5 %"]
    assert not any("Everyone" in warning.value for warning in app.warning)


@pytest.mark.parametrize(
    ("url", "upheld", "notice"),
    [({}, 5, "as printed"), ({"signal": "Expected growth", "waits": "true"}, 8, "departs from")],
)
def test_the_claims_are_judged_under_the_chosen_reading(open_page, charts, simulated_warehouse, url, upheld, notice):
    app = open_page(PAGE, simulated_warehouse, tab=CLAIMS, **url)
    assert (app.dataframe[0].value["Verdict"] == "Holds").sum() == upheld
    assert any(notice in caption.value for caption in app.caption)
    assert len(charts(app)) == 6


def test_the_slowest_epidemic_that_the_sliders_allow_settles(open_page, simulated_warehouse):
    slowest = {"free_growth": "0.1", "impact": "0.05", "cost_weight": "6.0", "signal_weight": "40.0"}
    app = open_page(PAGE, simulated_warehouse, signal="Expected growth", **slowest)
    assert app.slider(key="impact").value == 0.05
    assert len(metrics(app, "Finally infected")) == 2


def test_the_live_fit_to_china_is_the_stored_one(open_page, charts, real_warehouse, real):
    (growth,) = real.execute("select free_growth from discrete_choice_fits where iso3 = 'CHN'").fetchone()
    app = open_page(PAGE, real_warehouse, tab=FIT)
    assert metrics(app, "Daily growth at first") == [f"{100 * growth:.1f} %"]
    assert len(charts(app)) == 1


def test_a_country_with_too_few_cases_gets_a_sentence(open_page, real_warehouse):
    app = open_page(PAGE, real_warehouse, tab=FIT, country="North Korea")
    assert "never reach 100" in app.info[0].value


def test_a_simulated_country_is_fitted_over_the_chosen_days(open_page, charts, simulated_warehouse):
    app = open_page(PAGE, simulated_warehouse, tab=FIT, country="Belvaria", log="true")
    whole = metrics(app, "Daily fall in growth")
    assert len(charts(app)) == 1
    assert metrics(app.slider(key="days").set_value(30).run(), "Daily fall in growth") != whole


def test_only_the_fits_need_the_studys_tables(open_page, charts, warehouse_without):
    warehouse = warehouse_without("discrete_choice_fits", "discrete_choice_outcomes")
    assert len(charts(open_page(PAGE, warehouse))) == 4
    assert "not built yet" in open_page(PAGE, warehouse, tab=FIT).info[0].value
