import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { buttonClass } from "../ui/button.tsx";
import { TruncationNotice } from "./notices.tsx";
import { emlUrl } from "./urls.ts";

interface SourceViewProps {
  emailId: number;
  subject: string;
  text: string;
  truncated: boolean;
}

export function SourceView({ emailId, subject, text, truncated }: SourceViewProps): ReactNode {
  return (
    <main className="mx-auto max-w-5xl space-y-4 p-6 max-md:p-3">
      <div className="flex items-start justify-between gap-4">
        <h1 className="min-w-0 text-lg font-semibold wrap-anywhere">
          <span className="block text-xs font-medium text-muted">Message source </span>
          <bdi>{subject || "(no subject)"}</bdi>
        </h1>
        <a href={emlUrl(emailId)} download className={buttonClass({ size: "small" })}>
          <Download aria-hidden className="size-3.5" />
          Download .eml
        </a>
      </div>
      {truncated && <TruncationNotice emailId={emailId} />}
      <pre className="rounded-lg border bg-surface p-4 font-mono text-xs leading-5 wrap-anywhere whitespace-pre-wrap">
        {text.replaceAll("\r\n", "\n")}
      </pre>
    </main>
  );
}
