models:
  - name: belgium_day
    description: One row per date of the sample of Arias et al. (2022).
    data_tests:
      - grain:
          arguments: {columns: [date]}
      - holds:
          name: belgium_day_is_complete
          arguments:
            conditions:
              - coalesce(population, 0) > 0 and coalesce(patients, 0) > 0
              - coalesce(stringency, 0) > 0 and mobility_pct is not null
              - coalesce(temperature_c, 99) between -25 and 35 and coalesce(load_mw, 0) > 0
              - (matched_cases is not null) = (isodow(date) = 5)
