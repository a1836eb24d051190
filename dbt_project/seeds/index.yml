seeds:
  - name: published_index
    description: Figures and claims about the index in Attar & Tekin-Koru (2022) and their slides of 2020.
  - name: paper_patterns
    description: The countries that section 4 of Attar & Tekin-Koru (2022) names in each of its four groups.
