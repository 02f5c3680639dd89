# A blog written in Markdown, in three formats, with a feed for each tag under out/blog/.
title: The Plot
link: https://example.org/blog/
description: Longer notes on what grew, and what did not
author: Allotment Notes
query: |
  select id, slug, title, body, image_url, published_at, updated_at,
    (select json_group_array(tag order by tag) from post_tags where post_id = posts.id) as tags
  from posts
  where status = 'published'
  order by published_at desc, id desc
timezone: Europe/London
markup:
  content: markdown
item:
  link: '{slug}/'
  guid: tag:example.org,2024:post/{id}
limit: 20
formats: [rss, atom, json]
split:
  by: tags
  title: 'The Plot: {value}'
