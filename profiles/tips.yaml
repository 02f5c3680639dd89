# The least that a profile needs. Its database comes from the defaults in rssgen.yaml.
title: Quick Tips
link: https://example.org/tips/
description: One small job for the week
query: |
  select id, title, summary, published_at
  from tips
  order by published_at desc, id desc
  limit 20
item:
  link: https://example.org/tips/{id}
