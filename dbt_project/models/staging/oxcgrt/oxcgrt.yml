sources:
  - name: oxcgrt
    schema: raw
    tables:
      - name: oxcgrt_indices

models:
  - name: stg_oxcgrt_indices
    description: One row per policy index, country and date.
    data_tests:
      - grain:
          arguments: {columns: [policy, place, date]}
