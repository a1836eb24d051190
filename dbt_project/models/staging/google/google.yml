sources:
  - name: google
    schema: raw
    tables:
      - name: google_mobility

models:
  - name: stg_google_mobility
    description: One row per country and date.
