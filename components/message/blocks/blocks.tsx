"use client";

import { Mail } from "lucide-react";
import type { ReactNode } from "react";
import type { Block, MessageBlock } from "../../../server/render/types.ts";
import { Attachments, InlineImage } from "../attachments.tsx";
import { HtmlFrame } from "../frame/html-frame.tsx";
import { HeadingLines } from "../heading-lines.tsx";
import { Notices } from "../notices.tsx";
import { renderEach } from "../render-each.tsx";
import { DeliveryCard } from "./delivery-card.tsx";
import { EventCard } from "./event-card.tsx";
import { TextSections } from "./text-block.tsx";

function AttachedMessage({ message }: { message: MessageBlock }): ReactNode {
  const subject = message.heading.subject || "(no subject)";
  return (
    <fieldset aria-label={`Attached message: ${subject}`} className="min-w-0 rounded-lg border">
      <div className="space-y-1.5 rounded-t-lg border-b bg-hover/50 px-3.5 py-3">
        <p className="flex gap-2 text-sm font-semibold">
          <Mail aria-hidden className="mt-0.5 size-4 shrink-0 text-muted" />
          <bdi className="min-w-0 wrap-anywhere">{subject}</bdi>
        </p>
        <HeadingLines heading={message.heading} />
      </div>
      <div className="space-y-4 p-3.5 empty:hidden">
        <Notices notices={message.notices} />
        <Blocks blocks={message.blocks} />
        <Attachments files={message.attachments} />
      </div>
    </fieldset>
  );
}

function drawBlock(block: Block): ReactNode {
  switch (block.kind) {
    case "html":
      return <HtmlFrame block={block} />;
    case "text":
      return <TextSections sections={block.sections} />;
    case "image":
      return <InlineImage file={block.file} />;
    case "message":
      return <AttachedMessage message={block} />;
    case "delivery":
      return <DeliveryCard report={block} />;
    case "event":
      return <EventCard event={block} />;
  }
}

export function Blocks({ blocks }: { blocks: readonly Block[] }): ReactNode {
  return renderEach(blocks, drawBlock);
}
