import { anyWord, oneOf, snakeCase } from '../schema/words.ts';

// The words with which applications mark unpublished rows. Names and values are matched in snake_case.

const READERS =
  'members?|subscribers?|staff|admins?|patrons?|friends|followers|users?|login|local|paid|email|team';
const SIGN_IN = 'log_?in|auth|authentication|registration|subscription|membership|sign_?in|password';

/** A column that is about one part of the page, such as `comments_disabled`, and not about the row. */
export const FEATURE =
  anyWord(`comments? pings? pingbacks? trackbacks? title toc menus? nav navigation sidebar ads?
  images? thumbnail changes votes? voting score notifications? e?mail(?!_only) newsletter reactions? slug count counter
  reason version replies seo robots index search sitemap payment sync import l10n footer header breadcrumbs? cache
  stock notify has_drafts?`);

export const ACCESS_FLAG =
  anyWord(`(is)?private restricted protected confidential internal secret premium paywall(ed)?
  gated embargoed suspended (shadow_?)?banned silenced whisper ^paid$ ^direct$ (${READERS})_?only (only|for)_(${READERS})
  (${SIGN_IN})_?required (requires?|needs?)_?(${SIGN_IN})`);

export const HIDING_FLAG =
  anyWord(`(is)?draft (is|soft)?deleted? removed trash(ed)? (is)?hidden archived unlisted spam
  discarded expired unpublished rejected withdrawn retracted unapproved invisible offline
  ^(hide|disabled|inactive|pending|blocked|template|revision)$ (hide|exclude|no|omit)d?_?(from|in)?_?(feeds?|rss)
  (needs?|pending|awaiting|in)_(review|approval|moderation)`);

export const PUBLIC_FLAG = oneOf(
  '(is)?public publicly_(visible|accessible) shared (allow_)?(anonymous|guest)_(access|read|view)',
);

export const SHOWING_FLAG =
  oneOf(`(is)?publish(ed)? (is)?visible live (is)?active approved enabled online listed show
  display(ed)? ((show|include)_)?in_(feeds?|rss)`);

/** A flag whose direction is unclear, such as `not_public` or `moderated`. */
export const UNCLEAR_FLAG =
  /publi(sh(?!er)|c)|visib|priva|hid(e|den)|delet|draft|access|approv|moderat|restrict/;

export const ACCESS_STATE = new RegExp(
  `(visibility|privacy|(^|_)(access|audience|permissions?|restrictions?|clearance|sharing|(fe|user|access)_?groups?|visible_(to|for)|` +
    `(min|minimum|required|allowed|view|read|access|member)_(roles?|tier|plan|level|groups?|policy))|^(scope|tier))(_(level|type|ids?|code|mode|policy))?$`,
);

export const LIFECYCLE_STATE = /(status|(^|_)(state|workflow|moderation|lifecycle)|^stage)(_(id|code))?$/;

/** Certainly public. */
export const PUBLIC_VALUE = oneOf('publish(ed)? public live everyone anyone visible online posted released');

/** Public if every other value is a private one. */
export const ORDINARY_VALUE =
  oneOf(`active approved enabled normal regular default standard ok open all free listed
  post article news`);

export const PRIVATE_VALUE = new RegExp(
  `^((auto|soft)_)?(draft|pending|private|hidden|deleted|trash(ed)?|archived|scheduled|(in_)?review|direct|dm|internal|secret|` +
    `staff|admins?|members?|subscribers?|paid|premium|spam|unlisted|restricted|confidential|protected|revision|whisper|followers|` +
    `friends|unpublished|inactive|disabled|rejected|removed|embargoed|moderators?)s?(_(only|message|note|use|post|memo|comment|review))?$`,
);

/** Columns that hold prose or identifiers, whose values say nothing about visibility. */
export const FREE_TEXT =
  anyWord(`title headline subject name slug alias body content text raw cooked html markdown
  description summary excerpt teaser url uri link path notes? reason hash token id uuid guid key message caption tags`);

/** Copies and records of other rows, and tables of personal data. */
const PRIVATE_TABLE =
  anyWord(`v [a-z]*versions? [a-z]*revisions? logs? [a-z]*history audits? audit[a-z]* drafts
  (?<!(release|patch|show)_)notes messages privmsgs e?mails inbox users customers orders tickets submissions`);

export const CONTENT_TABLE =
  /(posts?|articles?|news|topics?|statuses|stories|story|entries|entry|releases?|episodes?|discussions?|content|node_field_data)$/;

export function isPrivateTable({ name }: { name: string }): boolean {
  return PRIVATE_TABLE.test(snakeCase(name)) && !CONTENT_TABLE.test(snakeCase(name));
}
