"use client";

import clsx from "clsx";
import { type ReactNode, use } from "react";
import type { Folded, Section, Span } from "../../../server/render/types.ts";
import { DisplayContext } from "../display.ts";
import { renderEach } from "../render-each.tsx";
import { splitByTerms } from "../terms.ts";

const FOLD_LABELS: Record<Folded, string> = { quote: "Quoted text", signature: "Signature" };

function Marked({ text }: { text: string }): ReactNode {
  const { terms } = use(DisplayContext);
  return splitByTerms(text, terms).map((piece) =>
    piece.isMatch ? <mark key={piece.start}>{piece.text}</mark> : piece.text,
  );
}

function drawSpan({ text, href }: Span): ReactNode {
  if (href === undefined) return <Marked text={text} />;
  return (
    <a href={href} target="_blank" rel="noopener noreferrer" className="text-accent underline underline-offset-2">
      <Marked text={text} />
    </a>
  );
}

function textOf(section: Section): string {
  const pieces = section.kind === "lines" ? section.spans.map((span) => span.text) : section.sections.map(textOf);
  return `${pieces.join("")}\n`;
}

function Fold({ section }: { section: Extract<Section, { kind: "fold" }> }): ReactNode {
  const { terms } = use(DisplayContext);
  const holdsMatch = terms !== null && textOf(section).search(terms) >= 0;
  return (
    <details open={holdsMatch} className="group">
      <summary
        className={clsx(
          "flex h-6 w-fit list-none items-center gap-1.5 rounded-full bg-hover px-2.5 text-xs font-medium text-muted",
          "select-none group-open:mb-2 hover:text-ink [&::-webkit-details-marker]:hidden",
          "after:size-1.5 after:-rotate-45 after:border-r-[1.5px] after:border-b-[1.5px] group-open:after:rotate-45",
        )}
      >
        {FOLD_LABELS[section.holds]}
      </summary>
      <div className="text-muted">
        <TextSections sections={section.sections} />
      </div>
    </details>
  );
}

function drawSection(section: Section): ReactNode {
  switch (section.kind) {
    case "lines":
      // `plaintext` gives each line its own direction, so that Arabic and English can share a message.
      return (
        <div
          className={clsx(
            "wrap-anywhere whitespace-pre-wrap [unicode-bidi:plaintext]",
            section.aligned && "font-mono text-[13px] leading-normal max-md:text-[11px]",
          )}
        >
          {renderEach(section.spans, drawSpan)}
        </div>
      );
    case "quote":
      return (
        <blockquote className="border-l-2 border-line-strong/50 pl-3 text-muted">
          <TextSections sections={section.sections} />
        </blockquote>
      );
    case "fold":
      return <Fold section={section} />;
  }
}

export function TextSections({ sections }: { sections: readonly Section[] }): ReactNode {
  // Contextual ligatures are off, because the typeface would draw "->" as an arrow, which is not what the sender wrote.
  return (
    <div className="space-y-3 text-mail [font-variant-ligatures:no-contextual]">
      {renderEach(sections, drawSection)}
    </div>
  );
}
