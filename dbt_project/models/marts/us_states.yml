models:
  - name: us_states
    description: One row per state.
    data_tests:
      - grain:
          arguments: {columns: [state]}
      - holds:
          name: every_state_is_matched_in_every_source
          arguments:
            conditions:
              - coalesce(population, 0) > 0 and coalesce(population_density, 0) > 0
              - coalesce(bachelors_pct, -1) between 0 and 100
              - coalesce(april_unemployment_pct, -1) between 0 and 100
              - coalesce(abs(partisan_lean), 101) <= 100
              - lockdown_days = lockdown_end - lockdown_start + 1

  - name: us_state_day
    description: One row per state and date.
    data_tests:
      - grain:
          arguments: {columns: [state, date]}

  - name: us_state_samples
    description: One row per sample, state and date.
    data_tests:
      - grain:
          arguments: {columns: [sample, state, date]}
      - holds:
          name: us_state_samples_are_complete
          arguments:
            conditions:
              - coalesce(confirmed, -1) >= 0 and coalesce(deaths, -1) >= 0
              - mobility between 0 and 2
              - mobility is not null or sample = 'authors'
