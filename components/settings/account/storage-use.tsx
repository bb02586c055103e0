import clsx from "clsx";
import type { ReactNode } from "react";
import { type Fullness, fullnessOf } from "../../../server/format/fullness.ts";
import { formatSize } from "../../../server/format/sizes.ts";
import type { Quota } from "../../../server/store/types.ts";
import { counted } from "../../organise/wording.ts";
import { Callout } from "../rows.tsx";

const MAKE_ROOM = "Delete some mail and empty Trash to make room.";
const FILLS = { roomy: "bg-line-strong", "nearly-full": "bg-star", full: "bg-danger" } as const;

/**
 * A bar that shows how full a quota is. It is hidden from screen readers, because the figures are beside it as text.
 */
export function FullnessBar({ fullness, className }: { fullness: Fullness; className: string }): ReactNode {
  return (
    <span aria-hidden className={clsx("block overflow-hidden rounded-full bg-ink/10", className)}>
      <span className={clsx("block h-full", FILLS[fullness.level])} style={{ width: `${fullness.share * 100}%` }} />
    </span>
  );
}

export function FullnessWarning({
  fullness: { level },
  advice = MAKE_ROOM,
}: {
  fullness: Fullness;
  advice?: string;
}): ReactNode {
  if (level === "roomy") return null;
  return (
    <Callout tone={level === "full" ? "danger" : "warning"}>
      <strong className="font-semibold">
        {level === "full" ? "This account is full, and new mail cannot arrive." : "This account is nearly full."}
      </strong>{" "}
      {advice}
    </Callout>
  );
}

export function StorageUse({ quota, advice }: { quota: Quota; advice?: string }): ReactNode {
  const limits = fullnessOf(quota);
  return (
    <>
      {limits[0] && <FullnessWarning fullness={limits[0]} advice={advice} />}
      {limits.map((fullness) => (
        <div key={fullness.text} className="flex flex-col gap-1.5">
          <p className="flex justify-between tabular-nums">
            <span className="font-medium">{fullness.text}</span>
            <span className="text-muted">{Math.floor(fullness.share * 100)}%</span>
          </p>
          <FullnessBar fullness={fullness} className="h-2" />
        </div>
      ))}
      {limits.length < 2 && (
        <p className={limits.length > 0 ? "text-[13px] text-muted" : undefined}>
          {formatSize(quota.used.storage)} in {counted(quota.used.messages, "message")}.
          {limits.length === 0 && " There is no limit."}
        </p>
      )}
    </>
  );
}
