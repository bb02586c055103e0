import { ChevronsUpDown } from "lucide-react";
import type { ReactNode } from "react";
import { CommandItem } from "../commands/command-controls.tsx";
import { useMailState } from "../mail/context.ts";
import { Avatar } from "../ui/avatar.tsx";
import { Menu, MenuSeparator } from "../ui/menu.tsx";

export function AccountMenu(): ReactNode {
  const address = useMailState((state) => state.account.address);
  const trigger = (
    <button
      type="button"
      className="flex h-9 w-full items-center gap-2 rounded-md pr-2 pl-3.5 hover:bg-ink/5 aria-expanded:bg-ink/8 max-lg:h-11"
    >
      <Avatar name={address} size="small" />
      <span className="sr-only">Account: </span>
      <span className="grow truncate text-left text-[13px]">{address}</span>
      <ChevronsUpDown className="size-3.5 shrink-0 text-muted" />
    </button>
  );
  return (
    <Menu align="start" trigger={trigger}>
      <CommandItem name="settings" />
      <CommandItem name="writingSettings" />
      <CommandItem name="administration" />
      <CommandItem name="palette" />
      <CommandItem name="shortcuts" />
      <MenuSeparator />
      <CommandItem name="signOut" />
    </Menu>
  );
}
