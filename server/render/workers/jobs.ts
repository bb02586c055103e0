import type { Content } from "../../mime/types.ts";
import type { MessageSource } from "../../mime/unwrap/types.ts";
import { clean, splitQuote, toHtml, toText } from "../compose-markup.ts";
import { type QuotableOptions, quoteBody } from "../quotable.ts";
import { type RenderOptions, renderMessage } from "../render.ts";

/**
 * The jobs that a worker runs: everything that parses or writes mail's markup. Each takes plain data and optional
 * content.
 */
export const JOBS = {
  render: ({ message, pathPrefix, ...options }: RenderOptions & Omit<MessageSource, "content">, content: Content) =>
    renderMessage({ message, content, pathPrefix }, options),
  quote: ({ message, pathPrefix, ...options }: QuotableOptions & Omit<MessageSource, "content">, content: Content) =>
    quoteBody({ message, content, pathPrefix }, options),
  /** `urls` maps the URL of each embedded image to the URL that replaces it. */
  clean: ({ html, urls }: { html: string; urls?: Map<string, string> }) => clean(html, (url) => urls?.get(url) ?? null),
  splitQuote,
  toHtml,
  toText,
};

export type Jobs = typeof JOBS;
