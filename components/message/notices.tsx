"use client";

import clsx from "clsx";
import {
  FileQuestion,
  Image,
  ImageOff,
  Layers,
  Lock,
  type LucideIcon,
  Route,
  Scissors,
  Signature,
  TriangleAlert,
} from "lucide-react";
import { type ReactNode, useRef } from "react";
import type { Body, Choice, Notice, Warning } from "../../server/render/types.ts";
import { renderEach } from "./render-each.tsx";
import { emlUrl } from "./urls.ts";

const PLACES = { subject: "The subject", sender: "The sender", body: "The message" } as const;

function drawWarning(warning: Warning): ReactNode {
  if (warning.kind === "link-host") {
    return (
      <li>
        A link that reads <bdi className="font-semibold">{warning.named}</bdi> goes to{" "}
        <span className="font-semibold">{warning.target}</span>.
      </li>
    );
  }
  return (
    <li>
      {PLACES[warning.place]} mixes {warning.scripts.join(" and ")} letters in{" "}
      <bdi className="font-semibold">{warning.word}</bdi>, which can disguise a name.
    </li>
  );
}

export function Warnings({ warnings }: { warnings: readonly Warning[] }): ReactNode {
  if (warnings.length === 0) return null;
  return (
    <div className="flex gap-2 rounded-lg bg-warning-soft px-3 py-2 text-[13px] leading-5 text-warning">
      <TriangleAlert aria-hidden className="mt-0.5 size-4 shrink-0" />
      <ul aria-label="Warnings" className="min-w-0 wrap-anywhere">
        {renderEach(warnings, drawWarning)}
      </ul>
    </div>
  );
}

const NOTICE_ICONS: Record<Notice["kind"], LucideIcon> = {
  signed: Signature,
  encrypted: Lock,
  "rights-managed": Lock,
  partial: Layers,
  "active-content": FileQuestion,
  garbled: FileQuestion,
  damaged: FileQuestion,
  "outlook-items": FileQuestion,
  "too-large": FileQuestion,
  external: FileQuestion,
};

/** Renders one notice. Postern does not verify signatures, so "signed" is a plain line without a background. */
function drawNotice({ kind, text }: Notice): ReactNode {
  const Icon = NOTICE_ICONS[kind];
  return (
    <p
      role="note"
      className={clsx(
        "flex gap-2 text-[13px] leading-5 text-muted",
        kind !== "signed" && "rounded-lg bg-hover px-3 py-2",
      )}
    >
      <Icon aria-hidden className="mt-0.5 size-4 shrink-0" />
      <span className="min-w-0 wrap-anywhere">{text}</span>
    </p>
  );
}

export function Notices({ notices }: { notices: readonly Notice[] }): ReactNode {
  return renderEach(notices, drawNotice);
}

const ACTION = "min-h-6 rounded font-medium text-accent hover:underline";

interface ChoiceProps {
  body: Body;
  onChoose: (choice: Choice) => void;
}

const REMOTE_STATES = {
  blocked: "Remote images are blocked.",
  "allowed-for-message": "Remote images are shown in this message.",
  "allowed-for-sender": "Remote images are shown for this sender.",
} as const;

/**
 * The bar that blocks or shows remote images. Showing and blocking use the same button element, so that it keeps the
 * keyboard focus.
 */
export function RemoteBar({ body: { remote, sender }, onChoose }: ChoiceProps): ReactNode {
  const first = useRef<HTMLButtonElement>(null);
  if (remote === null) return null;
  const isBlocked = remote === "blocked";
  const Icon = isBlocked ? ImageOff : Image;

  function allowForSender(): void {
    first.current?.focus();
    onChoose({ remote: "allow-for-sender" });
  }

  return (
    <div className="flex flex-wrap items-center gap-x-3 rounded-lg bg-hover px-3 py-1.5 text-[13px]">
      <span role="status" className="flex min-h-6 items-center gap-2 text-muted">
        <Icon aria-hidden className="size-4 shrink-0" />
        {REMOTE_STATES[remote]}
      </span>
      <span className="flex gap-x-3">
        <button
          ref={first}
          type="button"
          className={ACTION}
          onClick={() => onChoose({ remote: isBlocked ? "allow-for-message" : "block" })}
        >
          {isBlocked ? "Show images" : "Block images"}
        </button>
        {sender !== null && remote !== "allowed-for-sender" && (
          <button type="button" title={sender} className={ACTION} onClick={allowForSender}>
            Always for this sender
          </button>
        )}
      </span>
    </div>
  );
}

/**
 * Offers to trust a mailing list or forwarder, on mail that came through it and failed its author's authentication
 * checks.
 */
export function TrustBar({ body: { trust }, onChoose }: ChoiceProps): ReactNode {
  if (trust === null) return null;
  const { name, by } = trust;
  const text =
    by === null
      ? `It came through ${name}. If you know this list or forwarder, trust it to keep its mail out of Junk.`
      : `${by === "user" ? "You trust" : "Your administrator trusts"} ${name}, so new mail through it is not taken for forged.`;
  return (
    <div className="flex flex-wrap items-center gap-x-3 rounded-lg bg-hover px-3 py-1.5 text-[13px]">
      <span role="status" className="flex min-w-0 gap-2 py-0.5 leading-5 text-muted wrap-anywhere">
        <Route aria-hidden className="mt-0.5 size-4 shrink-0" />
        {text}
      </span>
      {by !== "site" && (
        <button type="button" className={ACTION} onClick={() => onChoose({ trust: by === null ? "add" : "remove" })}>
          {by === null ? "Trust" : "Stop trusting"}
        </button>
      )}
    </div>
  );
}

export function FormatSwitch({ body: { format }, onChoose }: ChoiceProps): ReactNode {
  if (format === null) return null;
  return (
    <button
      type="button"
      className="ml-auto block min-h-6 rounded text-xs text-muted hover:text-ink hover:underline"
      onClick={() => onChoose({ format: format === "html" ? "text" : "html" })}
    >
      {format === "html" ? "Show plain text" : "Show HTML"}
    </button>
  );
}

export function TruncationNotice({ emailId }: { emailId: number }): ReactNode {
  return (
    <p className="flex gap-2 rounded-lg bg-hover px-3 py-2 text-[13px] leading-5 text-muted">
      <Scissors aria-hidden className="mt-0.5 size-4 shrink-0" />
      <span>
        This message is too long to show in full.{" "}
        <a href={emlUrl(emailId)} download className="font-medium text-accent underline">
          Download all of it
        </a>
      </span>
    </p>
  );
}
