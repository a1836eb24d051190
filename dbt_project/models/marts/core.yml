sources:
  - name: manifest
    schema: raw
    tables:
      - name: sources

models:
  - name: countries
    description: One row per country or territory.
    data_tests:
      - grain:
          arguments: {columns: [iso3]}
      - holds:
          name: countries_in_range
          arguments:
            conditions:
              - region is not null
              - coalesce(population, 0) > 0
              - gdp_per_capita between 100 and 1e6
              - human_capital between 1 and 5
              - social_progress between 0 and 100
              - fractionalization_pct between 0 and 100

  - name: case_vintages
    description: One row per JHU vintage, country and date.
    data_tests:
      - holds:
          name: counts_are_present_and_not_negative
          arguments:
            conditions:
              - coalesce(confirmed, -1) >= 0 and coalesce(deaths, -1) >= 0
              - recovered >= 0

  - name: country_day
    description: One row per country and date.
    data_tests:
      - grain:
          arguments: {columns: [iso3, date]}
      - relationships:
          arguments: {column_name: iso3, to: "ref('countries')", field: iso3}
      - holds:
          name: country_day_in_range
          arguments:
            conditions:
              - least(stringency, government_response, containment_health, economic_support) >= 0
              - greatest(stringency, government_response, containment_health, economic_support) <= 100
              - least(retail_recreation_pct, grocery_pharmacy_pct, parks_pct, transit_stations_pct) >= -100
              - workplaces_pct >= -100 and residential_pct between -100 and 100
              - least(driving_index, walking_index, transit_index) >= 0
              - relative_output_pct between 1 and 200

  - name: sources
    description: One row per source file.
    data_tests:
      - grain:
          arguments: {columns: [file]}

unit_tests:
  - name: a_zero_after_the_first_recovery_is_no_report
    model: case_vintages
    given:
      - input: ref('stg_jhu_counts')
        rows:
          - {file: f, vintage: v, series: recovered, place: A, date: 2020-03-01, persons: 0}
          - {file: f, vintage: v, series: recovered, place: A, date: 2020-03-02, persons: 1}
          - {file: f, vintage: v, series: recovered, place: A, date: 2020-03-03, persons: 0}
      - input: ref('int_jhu_places')
        rows:
          - {file: f, place: A, iso3: XAA}
    expect:
      rows:
        - {date: 2020-03-01, recovered: 0}
        - {date: 2020-03-02, recovered: 1}
        - {date: 2020-03-03, recovered: null}
