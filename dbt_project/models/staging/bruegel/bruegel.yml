sources:
  - name: bruegel
    schema: raw
    tables:
      - name: bruegel_electricity

models:
  - name: stg_bruegel_electricity
    description: One row per grid and weekday.
    data_tests:
      - grain:
          arguments: {columns: [place, grid, date]}
