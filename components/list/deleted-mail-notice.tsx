import type { ReactNode } from "react";
import { counted } from "../../server/format/counts.ts";
import { useMailState } from "../mail/context.ts";
import { roleOf } from "../mail/state.ts";
import { managesShownMail, shownSharer } from "../sharing/access.ts";

/**
 * The notice above Trash and Junk. It says when their mail is deleted automatically, and links to the recovery page.
 */
export function DeletedMailNotice(): ReactNode {
  const role = useMailState(roleOf);
  const retention = useMailState((state) => state.retention);
  const isManaged = useMailState(managesShownMail);
  const team = useMailState((state) => shownSharer(state)?.owner);
  if (!isManaged || (role !== "trash" && role !== "junk")) return null;
  // The page knows only the user's own auto-empty settings, so it shows no period for a team's mailboxes.
  const days = team === undefined ? retention[`${role}Days`] : 0;
  if (days === 0 && retention.recoveryDays === 0) return null;
  return (
    <p className="flex h-8 shrink-0 items-center gap-3 border-b bg-canvas px-3.5 text-[13px] text-muted">
      <span className="grow truncate">
        {days === 0 ? "Missing something?" : `Mail here is deleted after ${counted(days, "day")}.`}
      </span>
      {retention.recoveryDays > 0 && (
        <a
          href={`/settings/deleted-mail${team === undefined ? "" : `?team=${team}`}`}
          className="shrink-0 rounded-sm font-medium text-accent hover:underline"
        >
          Bring mail back
        </a>
      )}
    </p>
  );
}
