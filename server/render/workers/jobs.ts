import type { Content } from "../../mime/types.ts";
import type { Source } from "../../mime/unwrap/types.ts";
import { clean, splitQuote, toHtml, toText } from "../compose-markup.ts";
import { type QuotableOptions, quoteBody } from "../quotable.ts";
import { type RenderOptions, renderMessage } from "../render.ts";

/** All that reads or writes the markup of mail. Each takes plain data and the content that came with it, if any. */
export const JOBS = {
  render: ({ message, pathPrefix, ...options }: RenderOptions & Omit<Source, "content">, content: Content) =>
    renderMessage({ message, content, pathPrefix }, options),
  quote: ({ message, pathPrefix, ...options }: QuotableOptions & Omit<Source, "content">, content: Content) =>
    quoteBody({ message, content, pathPrefix }, options),
  /** `urls` has what to call each picture that goes along. */
  clean: ({ html, urls }: { html: string; urls?: Map<string, string> }) => clean(html, (url) => urls?.get(url) ?? null),
  splitQuote,
  toHtml,
  toText,
};

export type Jobs = typeof JOBS;
