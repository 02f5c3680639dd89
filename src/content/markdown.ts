import MarkdownIt from 'markdown-it';
import { xmlSafe } from '../text/clean.ts';
import { processHtml } from './html/sanitize.ts';
import type { Renderer } from './markups.ts';

const markdown = new MarkdownIt({ html: true });

export const renderMarkdown: Renderer = (source, options) =>
  processHtml(xmlSafe(markdown.render(source)).trim(), options);
