"use client";

import { Printer } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { formatSize } from "../../server/format/sizes.ts";
import type { Body, Heading } from "../../server/render/types.ts";
import { Button } from "../ui/button.tsx";
import { Blocks } from "./blocks/blocks.tsx";
import { DisplayContext, displayOf } from "./display.ts";
import { HeadingLines, Lines } from "./heading-lines.tsx";
import { Notices, TruncationNotice, Warnings } from "./notices.tsx";

const CHECK_INTERVAL = 150;
/** Print anyway after this many checks, because a remote image may never load. */
const MAX_CHECKS = 30;

function isDrawn(sheet: HTMLElement): boolean {
  const frames = [...sheet.querySelectorAll("iframe")];
  const pictures = [document, ...frames.map((frame) => frame.contentDocument)].flatMap((content) => [
    ...(content?.images ?? []),
  ]);
  return frames.every((frame) => frame.ariaBusy !== "true") && pictures.every((picture) => picture.complete);
}

interface PrintViewProps {
  emailId: number;
  heading: Heading;
  body: Body;
}

function Sheet({ emailId, heading, body }: PrintViewProps): ReactNode {
  const sheet = useRef<HTMLElement>(null);
  useEffect(() => {
    let checks = 0;
    const timer = setInterval(() => {
      if (++checks < MAX_CHECKS && !(sheet.current && isDrawn(sheet.current))) return;
      clearInterval(timer);
      // Wait for the next animation frame, in which the iframes resize to fit their images.
      requestAnimationFrame(() => window.print());
    }, CHECK_INTERVAL);
    return () => clearInterval(timer);
  }, []);

  // The iframes are measured on screen, so the sheet has the same width on screen as on A4 or Letter paper.
  return (
    <main ref={sheet} className="mx-auto w-[680px] max-w-full space-y-4">
      <div className="flex items-start justify-between gap-4">
        <h1 dir="auto" className="min-w-0 text-xl font-semibold wrap-anywhere">
          {heading.subject || "(no subject)"}
        </h1>
        <Button size="small" onClick={() => window.print()} className="print:hidden">
          <Printer aria-hidden className="size-3.5" />
          Print
        </Button>
      </div>
      <HeadingLines heading={heading} />
      <hr />
      <Warnings warnings={body.warnings} />
      <Notices notices={body.notices} />
      <DisplayContext value={{ ...displayOf(body), onPaper: true }}>
        <Blocks blocks={body.blocks} />
      </DisplayContext>
      {body.truncated && <TruncationNotice emailId={emailId} />}
      <Lines
        lines={{ Attachments: body.attachments.map(({ name, size }) => `${name} (${formatSize(size)})`).join(", ") }}
      />
    </main>
  );
}

/** One email laid out for paper. It opens the print dialog once its images have loaded. */
export function PrintView(props: PrintViewProps): ReactNode {
  // Dates and frames need the browser's time zone and layout, so nothing is drawn on the server.
  const [isMounted, setIsMounted] = useState(false);
  useEffect(() => setIsMounted(true), []);
  return <div className="min-h-dvh bg-surface p-6 print:min-h-0 print:p-0">{isMounted && <Sheet {...props} />}</div>;
}
