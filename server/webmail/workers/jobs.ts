import type { Content, Message } from "../../mime/types.ts";
import { clean, splitQuote, toHtml, toText } from "../compose/markup.ts";
import { type QuotableOptions, quoteBody } from "../render/quotable.ts";
import { type RenderOptions, renderMessage } from "../render/render.ts";

/** All that reads or writes the markup of mail. Each takes plain data and the content that came with it, if any. */
export const JOBS = {
  render: ({ message, ...options }: RenderOptions & { message: Message }, content: Content) =>
    renderMessage({ message, content }, options),
  quote: ({ message, ...options }: QuotableOptions & { message: Message }, content: Content) =>
    quoteBody({ message, content }, options),
  /** `urls` has what to call each picture that goes along. */
  clean: ({ html, urls }: { html: string; urls?: Map<string, string> }) => clean(html, (url) => urls?.get(url) ?? null),
  splitQuote,
  toHtml,
  toText,
};

export type Jobs = typeof JOBS;
