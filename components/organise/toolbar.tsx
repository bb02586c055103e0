import { Ellipsis } from "lucide-react";
import type { ReactNode } from "react";
import { CommandButton, CommandItem, type TargetOf } from "../commands/command-controls.tsx";
import { useMailState } from "../mail/context.ts";
import { permits } from "../sharing/access.ts";
import { IconButton } from "../ui/icon-button.tsx";
import { Menu, MenuSeparator } from "../ui/menu.tsx";

const MARKS = ["read", "star"] as const;

/** Whether the user may mark or move the target. It is false in a mailbox that is shared read-only. */
export function useMayOrganise(targetOf: TargetOf): boolean {
  return useMailState((state) => [...MARKS, "move" as const].some((kind) => permits(state, targetOf(state), kind)));
}

/** The menu items for every action on the target. */
export function OrganiseItems({ targetOf }: { targetOf: TargetOf }): ReactNode {
  const marks = useMailState((state) => MARKS.some((kind) => permits(state, targetOf(state), kind)));
  const moves = useMailState((state) => permits(state, targetOf(state), "move"));
  return (
    <>
      <CommandItem name="read" targetOf={targetOf} />
      <CommandItem name="unread" targetOf={targetOf} />
      <CommandItem name={["star", "unstar"]} targetOf={targetOf} />
      <CommandItem name="label" targetOf={targetOf} />
      <CommandItem name={["mute", "unmute"]} targetOf={targetOf} />
      {marks && moves && <MenuSeparator />}
      <CommandItem name="archive" targetOf={targetOf} />
      <CommandItem name="toInbox" targetOf={targetOf} />
      <CommandItem name="snooze" targetOf={targetOf} />
      <CommandItem name="move" targetOf={targetOf} />
      <CommandItem name={["junk", "notJunk"]} targetOf={targetOf} />
      <CommandItem name={["trash", "deleteForever"]} targetOf={targetOf} />
    </>
  );
}

interface ToolbarProps {
  label: string;
  targetOf: TargetOf;
  /** More items for the menu. */
  children?: ReactNode;
}

/** The toolbar of actions on the target. It shows as many buttons as fit, and its menu always has every action. */
export function OrganiseToolbar({ label, targetOf, children }: ToolbarProps): ReactNode {
  const mayOrganise = useMayOrganise(targetOf);
  if (!mayOrganise && !children) return null;
  return (
    <div role="toolbar" aria-label={label} className="flex shrink-0 items-center gap-0.5">
      <CommandButton name={["toInbox", "notJunk", "archive"]} targetOf={targetOf} />
      <CommandButton name={["trash", "deleteForever"]} targetOf={targetOf} />
      <CommandButton name="junk" targetOf={targetOf} className="@max-lg:hidden" />
      <span className="mx-1.5 h-4 w-px bg-line first:hidden @max-lg:hidden" />
      <CommandButton name={["read", "unread"]} targetOf={targetOf} />
      <CommandButton name="snooze" targetOf={targetOf} className="@max-[25rem]:hidden" />
      <CommandButton name="move" targetOf={targetOf} className="@max-[23rem]:hidden" />
      <CommandButton name="label" targetOf={targetOf} className="@max-[26rem]:hidden" />
      <Menu align="start" trigger={<IconButton icon={Ellipsis} label="More actions" />}>
        <OrganiseItems targetOf={targetOf} />
        {children}
      </Menu>
    </div>
  );
}
