import { CloudOff, Menu as MenuIcon, SlidersHorizontal } from "lucide-react";
import type { ReactNode } from "react";
import { CommandButton, CommandItem, CommandTextButton } from "../commands/command-controls.tsx";
import { COMMANDS } from "../commands/table.ts";
import { useMail, useMailState } from "../mail/context.ts";
import { titleOf } from "../mail/state.ts";
import { selectedTarget } from "../organise/targets.ts";
import { OrganiseToolbar } from "../organise/toolbar.tsx";
import { counted, formatCount, rowNoun } from "../organise/wording.ts";
import { SearchBox } from "../search/search-box.tsx";
import { Checkbox } from "../ui/checkbox.tsx";
import { IconButton } from "../ui/icon-button.tsx";
import { Menu } from "../ui/menu.tsx";
import { selectedCount } from "./selection.ts";

function Connection(): ReactNode {
  const online = useMailState((state) => state.online);
  return (
    <span role="status" className="flex shrink-0 items-center gap-1.5 text-[13px] text-muted">
      {!online && (
        <>
          <CloudOff className="size-3.5" />
          Offline, reconnecting
        </>
      )}
    </span>
  );
}

function Heading(): ReactNode {
  const title = useMailState(titleOf);
  const size = useMailState((state) => (state.page?.total ? counted(state.page.total, rowNoun(state)) : null));
  return (
    <>
      <div className="flex min-w-0 grow items-baseline gap-2">
        <h1 dir="auto" className="max-w-full shrink-0 truncate text-mail font-semibold">
          {title}
        </h1>
        <span className="truncate text-[13px] text-muted tabular-nums">{size}</span>
      </div>
      <Connection />
      <CommandTextButton name={["emptyTrash", "emptyJunk", "saveSearch"]} />
    </>
  );
}

/** The bar above the rows. Its checkbox selects every row of the list, including rows that are not loaded. */
function SelectionBar(): ReactNode {
  const mail = useMail();
  const count = useMailState(selectedCount);
  const total = useMailState((state) => state.page?.total ?? 0);
  const all = count > 0 && count >= total;
  return (
    <div className="flex h-10 shrink-0 items-center gap-x-2 border-b pr-2 max-md:h-11">
      <Checkbox
        label="Select all"
        checked={all || (count > 0 && "mixed")}
        disabled={total === 0}
        onClick={() => COMMANDS[count > 0 ? "selectNone" : "selectAll"].run(mail, null)}
        className="-mr-2 h-full w-11"
      />
      {count === 0 ? (
        <Heading />
      ) : (
        <>
          <h1 aria-live="polite" className="grow truncate font-medium tabular-nums">
            {all && count > 1 ? "All " : ""}
            {formatCount(count)} selected
          </h1>
          <OrganiseToolbar label="Selected mail" targetOf={selectedTarget} />
        </>
      )}
    </div>
  );
}

export function ListHeader(): ReactNode {
  const { store } = useMail();
  return (
    <>
      <div className="flex h-12 shrink-0 items-center gap-1.5 border-b px-2 max-md:h-14 max-md:gap-1 max-md:px-0.5">
        <IconButton
          icon={MenuIcon}
          label="Mailboxes"
          className="lg:hidden"
          onClick={() => store.setState({ dialog: { kind: "drawer" } })}
        />
        <SearchBox />
        <Menu trigger={<IconButton icon={SlidersHorizontal} label="View options" />}>
          <CommandItem name="threading" />
          <CommandItem name="replyTree" />
          <CommandItem name="readerBelow" />
          <CommandItem name="notifications" />
        </Menu>
        <CommandButton name="compose" className="text-accent! lg:hidden" />
      </div>
      <SelectionBar />
    </>
  );
}
