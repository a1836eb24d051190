sources:
  - name: jhu
    schema: raw
    tables:
      - name: jhu_counts
      - name: jhu_lookup

models:
  - name: stg_jhu_counts
    description: One row per file, place, province and date.
  - name: stg_jhu_lookup
    description: One row per country, province or US county.
