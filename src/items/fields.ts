/**
 * Each field, with the column names that fill it, in order. The lists are closed:
 * a new name would change feeds that are live.
 */
export const ITEM_FIELDS = {
  id: ['id'],
  title: ['title', 'headline'],
  summary: ['summary', 'description', 'excerpt'],
  date: ['date', 'published_at', 'pub_date', 'created_at'],
  link: ['link', 'url', 'permalink'],
  guid: ['guid'],
  content: ['content', 'body'],
  updated: ['updated', 'updated_at', 'modified_at'],
  author: ['author', 'author_name'],
  categories: ['categories', 'tags', 'category'],
  image: ['image', 'image_url'],
  // A column called `comments` is mostly a count.
  comments: ['comments_url'],
  'enclosure.url': ['enclosure_url', 'enclosure'],
  'enclosure.type': ['enclosure_type'],
  'enclosure.length': ['enclosure_length'],
} as const;

export const PODCAST_FIELDS = {
  duration: ['duration'],
  episode: ['episode'],
  season: ['season'],
  episodeType: ['episode_type'],
  explicit: ['explicit'],
  transcript: ['transcript'],
  chapters: ['chapters'],
} as const;

export type Field = keyof typeof ITEM_FIELDS | keyof typeof PODCAST_FIELDS;

/** The fields that RssLib took from the first four columns. */
export const POSITIONAL_FIELDS = ['id', 'title', 'summary', 'date'] as const;
