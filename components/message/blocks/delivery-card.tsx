import clsx from "clsx";
import { CircleCheck, CircleX, Clock, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import type { DeliveryBlock, DeliveryResult } from "../../../server/render/types.ts";
import { renderEach } from "../render-each.tsx";

const OUTCOMES: Record<DeliveryResult["action"], { words: string; icon: LucideIcon; color: string }> = {
  failed: { words: "Not delivered to", icon: CircleX, color: "text-danger" },
  delayed: { words: "Still trying to deliver to", icon: Clock, color: "text-warning" },
  delivered: { words: "Delivered to", icon: CircleCheck, color: "text-muted" },
  relayed: { words: "Passed on towards", icon: CircleCheck, color: "text-muted" },
  expanded: { words: "Delivered to the list", icon: CircleCheck, color: "text-muted" },
};

function drawResult({ address, action, status, meaning, diagnostic }: DeliveryResult): ReactNode {
  const { words, icon: Icon, color } = OUTCOMES[action];
  return (
    <li className="flex gap-2.5 p-3.5">
      <Icon aria-hidden className={clsx("mt-0.5 size-4 shrink-0", color)} />
      <div className="min-w-0 space-y-0.5 wrap-anywhere">
        <p className="font-semibold">{`${words} ${address}`}</p>
        {meaning && <p>{meaning}</p>}
        <p className="font-mono text-xs text-muted">{diagnostic || status}</p>
      </div>
    </li>
  );
}

export function DeliveryCard({ report }: { report: DeliveryBlock }): ReactNode {
  return (
    <ul aria-label="Delivery report" className="divide-y rounded-lg border text-sm">
      {renderEach(report.recipients, drawResult)}
    </ul>
  );
}
