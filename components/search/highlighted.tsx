import type { ReactNode } from "react";
import type { Span } from "../../server/mail/types.ts";

export function Highlighted({ text, spans = [] }: { text: string; spans?: readonly Span[] }): ReactNode {
  const pieces = spans.flatMap(([start, end], index) => [
    text.slice(spans[index - 1]?.[1] ?? 0, start),
    <mark key={start}>{text.slice(start, end)}</mark>,
  ]);
  return [...pieces, text.slice(spans.at(-1)?.[1] ?? 0)];
}
