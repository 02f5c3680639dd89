# A podcast with all that Apple Podcasts and PSP-1 require.
title: From the Shed
link: https://example.org/shed/
description: Twenty minutes on one gardening question
query: |
  select number as episode, title, notes as summary, published_at,
    file, bytes as enclosure_length, duration
  from episodes
  order by published_at desc, number desc
item:
  link: https://example.org/shed/{episode}
  guid: shed-{episode}
  enclosure:
    url: https://media.example.org/shed/{file}
  transcript: https://media.example.org/shed/{episode}.vtt
podcast:
  author: Allotment Notes
  image: https://media.example.org/shed/cover.jpg
  category: [Leisure > Home & Garden]
  explicit: false
  owner:
    name: Allotment Notes
    email: shed@example.org
