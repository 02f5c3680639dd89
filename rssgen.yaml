# The settings for the examples in profiles/.
baseUrl: https://example.org/feeds/
index:
  title: Allotment Notes
  description: Small-plot gardening, by the season.
defaults:
  language: en
  database: sqlite:profiles/data/example.db
