"""The study's quantities in their order, each with a title and a unit. The app reads these without the samplers."""

STATES = {
    "basic_reproduction_number": ("Basic reproduction number R₀", "Infections per case"),
    "reproduction_number": ("Effective reproduction number Rₑ", "Infections per case"),
    "new_cases": ("True new cases", "Persons a day"),
    "detected_pct": ("Share of cases detected", "Percent of new cases"),
    "susceptible_pct": ("Susceptible", "Percent of the population"),
    "infected_pct": ("Ever infected", "Percent of the population"),
    "hospital_death_pct": ("Chance of death in hospital", "Percent a day"),
    "home_death_pct": ("Chance of death at home", "Percent a day"),
    "infectious_pct": ("Infectious", "Percent of the population"),
    "admitted_pct": ("Share admitted to hospital", "Percent of those no longer infectious"),
    "patients": ("Patients in hospital", "Persons"),
    "recovering_at_home": ("Recovering at home", "Persons"),
    "hospital_deaths": ("Deaths in hospital", "Persons a day"),
    "home_deaths": ("Deaths at home", "Persons a day"),
}
VARIABLES = {
    "reproduction_number": ("Reproduction number", "Log points"),
    "mobility": ("Mobility", "Percentage points"),
    "stringency": ("Stringency", "Log points"),
    "new_cases": ("True new cases", "Log points"),
    "hospital_deaths": ("Deaths in hospital", "Persons a day"),
    "home_deaths": ("Deaths at home", "Persons a day"),
    "activity": ("Electricity load", "Log points"),
}
RESPONSES = VARIABLES | {
    "cumulative_hospital_deaths": ("Total deaths in hospital", "Persons"),
    "cumulative_home_deaths": ("Total deaths at home", "Persons"),
    "cumulative_deaths": ("Total deaths", "Persons"),
    "cumulative_cost": ("Total output lost", "Euros a head, by electricity load"),
}
RULE_QUANTILES = {"q05": "5 %", "q16": "16 %", "median": "Median", "q84": "84 %", "q95": "95 %"}
SUBSTITUTES = "Electricity load stands in for the paper's news sentiment, and Woensdrecht's temperature for Brussels'."
