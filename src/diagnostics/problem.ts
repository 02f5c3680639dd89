import { redact } from './redact.ts';

/** Where something stands in a user's file. */
export interface Place {
  file: string;
  line?: number;
  column?: number;
}

export interface ProblemDetails {
  place?: Place;
  /** What the user should do about it. */
  remedy?: string;
  cause?: unknown;
}

/** A failure that the user can mend. Any other error that reaches a report is our bug. */
export class Problem extends Error {
  override readonly name: string = 'Problem';
  readonly details: ProblemDetails;

  constructor(message: string, details: ProblemDetails = {}) {
    super(message);
    this.details = details;
  }
}

/** Gives a problem the place that only its caller knows. Other errors pass through. */
export function placed(error: unknown, place: Place): unknown {
  if (error instanceof Problem) error.details.place ??= place;
  return error;
}

export function formatPlace({ file, line, column }: Place): string {
  return [file, line, column].filter((part) => part !== undefined).join(':');
}

/** The one way from an error to text, so the one place that must hide passwords. */
export function describeError(error: unknown, verbose = false): string {
  const details: ProblemDetails =
    error instanceof Problem
      ? error.details
      : { remedy: 'This was not expected. Run with --verbose, and report it with the trace.' };
  const lines = [(details.place ? `${formatPlace(details.place)}  ` : '') + messageOf(error)];
  if (details.remedy) lines.push(...details.remedy.split('\n').map((line) => `  ${line}`));
  if (verbose) lines.push(...stackFrames(details.cause ?? error));
  return redact(lines.join('\n'));
}

export function propertyOf(error: unknown, key: string): unknown {
  return typeof error === 'object' && error !== null ? Reflect.get(error, key) : undefined;
}

export function codeOf(error: unknown): string {
  const code = propertyOf(error, 'code');
  return typeof code === 'string' ? code : '';
}

export function messageOf(error: unknown): string {
  const message = propertyOf(error, 'message');
  // A connection that fails on both IPv4 and IPv6 has a code and an empty message.
  return typeof message === 'string' ? message || codeOf(error) : String(error);
}

/** Frames only: a library's own first line may quote a secret. */
function stackFrames(error: unknown): string[] {
  const stack = propertyOf(error, 'stack');
  return typeof stack === 'string' ? stack.split('\n').filter((line) => line.startsWith('    at ')) : [];
}

/** A user's value, made short and visible for a message. */
export function quote(value: string, longest = 100): string {
  const shown = redact(value.slice(0, 2000));
  return JSON.stringify(shown.length > longest ? `${shown.slice(0, longest).toWellFormed()}…` : shown);
}
