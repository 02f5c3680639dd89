import type { Profile } from '../config/profile/profile.ts';
import type { DiagnosticCode } from '../errors/codes.ts';
import { RowDiagnostics } from '../errors/diagnostic.ts';
import { quote } from '../errors/user-error.ts';
import { strictUrl, webUrl } from '../text/url.ts';
import type { Binding } from './columns/binding.ts';
import { displayText, idOrText, nameList, type Row } from './columns/cell.ts';
import type { Field } from './columns/fields.ts';
import { parseDate } from './dates/parse-date.ts';
import { fillUrl } from './templates/fill-url.ts';
import { escapeInsideTag, fillText, soleColumn, type Template } from './templates/template.ts';

/** Reads the fields of one row after another, and notes the values that it cannot use. */
export class RowReader {
  readonly profile: Profile;
  readonly binding: Binding;
  readonly diagnostics = new RowDiagnostics();
  row: Row = [];
  /** Counted from 1. */
  rowNumber = 0;

  /** The columns that are part of the id, guid or link. */
  readonly #idColumns: ReadonlySet<unknown>;

  constructor(profile: Profile, binding: Binding) {
    const { id = [], guid = [], link = [] } = binding.fields;
    this.#idColumns = new Set([...id, ...guid, ...link]);
    this.profile = profile;
    this.binding = binding;
  }

  advance(row: Row): void {
    this.row = row;
    this.rowNumber += 1;
  }

  readonly #read = (column: number): string | undefined =>
    (this.#idColumns.has(column) ? idOrText : displayText)(this.row[column]);

  /** The tags or authors that a template gives. */
  names(template: Template, separator?: string): string[] {
    const column = soleColumn(template);
    return nameList(column === undefined ? fillText(template, this.#read) : this.row[column], separator);
  }

  text(field: Field): string | undefined {
    const template = this.binding.fields[field];
    return template && fillText(template, this.#read);
  }

  /** As `text`, for a field whose template may hold HTML. */
  markup(field: 'summary' | 'content'): string | undefined {
    const template = this.binding.fields[field];
    if (!template) return undefined;
    return fillText(
      template,
      this.#read,
      this.profile.markup[field] === 'text' ? undefined : escapeInsideTag,
    );
  }

  /** The URL as the row gives it, before it is resolved or checked. */
  rawUrl(field: Field): string | undefined {
    const template = this.binding.fields[field];
    return template && fillUrl(template, this.row, field === 'enclosure.url');
  }

  url(field: Field): string | undefined {
    const raw = this.rawUrl(field);
    const url = raw === undefined ? undefined : webUrl(raw, this.profile.channel.link);
    if (raw !== undefined && url === undefined) {
      this.warn('bad-url', `${field} is not an http or https URL, and was left out`, field, raw);
    }
    return url && strictUrl(url);
  }

  /** A field that `parse` must understand. `wanted` says what it should be, for the warning. */
  parsed<T>(field: Field, wanted: string, parse: (text: string) => T | undefined): T | undefined {
    const text = this.text(field);
    const value = text === undefined ? undefined : parse(text);
    if (text !== undefined && value === undefined) {
      this.warn('bad-value', `${field} is not ${wanted}, and was left out`, field, text);
    }
    return value;
  }

  date(field: 'date' | 'updated'): number | undefined {
    const text = this.text(field);
    if (text === undefined) return undefined;
    const reading = parseDate(text, this.profile);
    if (typeof reading === 'number') return reading;
    if (reading === 'ambiguous') {
      throw this.profile.origins.error(
        'dateOrder',
        `The date in ${this.where(field, text)} could have its day or its month first.`,
        'Add "dateOrder: mdy" (month first) or "dateOrder: dmy" (day first) to the profile.',
      );
    }
    this.warn('bad-date', `${field} is not a real date, and was left out; store a date or NULL`, field, text);
    return undefined;
  }

  warn(code: DiagnosticCode, message: string, field?: Field, value?: string): void {
    this.diagnostics.add(code, message, () => this.where(field, value));
  }

  where(field?: Field, value?: string): string {
    const column = soleColumn((field && this.binding.fields[field]) ?? []);
    const name = column === undefined ? '' : `, column ${this.binding.columns.names[column] ?? ''}`;
    return `row ${this.rowNumber}${name}${value === undefined ? '' : `, ${quote(value)}`}`;
  }
}
