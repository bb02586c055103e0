import { counted } from "../../../server/format/counts.ts";
import type { RetentionPolicy } from "../../../server/store/recovery/api.ts";

export function describeRetention({ recoveryDays }: RetentionPolicy): string {
  if (recoveryDays === 0) return "This site keeps no deleted mail, so mail that leaves Trash cannot be brought back.";
  const time = counted(recoveryDays, "day");
  return `Mail that was emptied from Trash or deleted in a mail app can be brought back for ${time}, and so can deleted mailboxes. It does not count against the quota.`;
}
