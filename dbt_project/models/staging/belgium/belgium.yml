sources:
  - name: belgium
    schema: raw
    tables:
      - name: sciensano_cases
      - name: sciensano_hospitals
      - name: sciensano_deaths
      - name: sciensano_death_places
      - name: herzog_serology
      - name: entsoe_load
      - name: knmi_weather
      - name: nbb_indicators

models:
  - name: stg_sciensano_hospitals
    description: One row per province and date.
    data_tests:
      - grain:
          arguments: {columns: [province, date]}
