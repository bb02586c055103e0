"use client";

import type { ReactNode } from "react";
import type { Address } from "../../server/mime/types.ts";
import type { Heading } from "../../server/render/types.ts";

export function formatAddresses(addresses: readonly Address[]): string {
  // The Unicode isolates U+2068 and U+2069 keep a right-to-left name from reordering the address beside it.
  return addresses.map(({ name, address }) => (name ? `\u2068${name}\u2069 <${address}>` : address)).join(", ");
}

/** A list of labels and values. Lines with an empty value are left out. */
export function Lines({ lines }: { lines: Record<string, string> }): ReactNode {
  return (
    <dl className="grid grid-cols-[auto_minmax(0,1fr)] gap-x-3 gap-y-0.5 text-sm">
      {Object.entries(lines)
        .filter(([, value]) => value !== "")
        .map(([label, value]) => (
          <div key={label} className="contents">
            <dt className="text-muted">{label}</dt>
            <dd className="wrap-anywhere">{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function HeadingLines({ heading: { from, to, cc, sentAt } }: { heading: Heading }): ReactNode {
  const date = sentAt === null ? "" : new Date(sentAt).toLocaleString([], { dateStyle: "full", timeStyle: "short" });
  return (
    <Lines lines={{ From: formatAddresses(from), To: formatAddresses(to), Cc: formatAddresses(cc), Date: date }} />
  );
}
