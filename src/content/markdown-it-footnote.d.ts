// The package has no types, and those on DefinitelyTyped are for an older markdown-it.
declare module 'markdown-it-footnote' {
  export default function footnotes(markdown: unknown): void;
}
