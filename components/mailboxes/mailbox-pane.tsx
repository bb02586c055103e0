import { Bookmark, Pencil, Plus, Star, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { Label, SavedSearch, SharedMail } from "../../server/mail/types.ts";
import { AccountMenu } from "../account/account-menu.tsx";
import { COMMANDS, type CommandName } from "../commands/table.ts";
import { ComposeButton } from "../compose/compose-button.tsx";
import { useMail, useMailState } from "../mail/context.ts";
import { QuotaMeter } from "../settings/account/quota-meter.tsx";
import { IconButton } from "../ui/icon-button.tsx";
import { Logo } from "../ui/logo.tsx";
import { MenuItem } from "../ui/menu.tsx";
import { LabelDot } from "./label-marks.tsx";
import { MailboxItem } from "./mailbox-item.tsx";
import { deleteLabel, deleteSearch } from "./manage.ts";
import { type Branch, visibleBranches } from "./tree.ts";
import { useFolds } from "./use-folds.ts";
import { ViewItem } from "./view-item.tsx";

interface GroupProps {
  title: string;
  add?: CommandName;
  /** A button to show beside the title, instead of the one for the `add` command. */
  button?: ReactNode;
  children: ReactNode;
}

function Group({ title, add, button, children }: GroupProps): ReactNode {
  const mail = useMail();
  const command = add && COMMANDS[add];
  return (
    <div className="mt-3">
      <div className="flex h-7 items-center justify-between pr-0.5 pl-[18px] max-lg:h-9 max-lg:pr-1.5">
        <bdi title={title} className="truncate text-xs font-medium text-muted">
          {title}
        </bdi>
        {button}
        {command && (
          <IconButton icon={Plus} size="small" label={command.title} onClick={() => command.run(mail, null)} />
        )}
      </div>
      <ul aria-label={title}>{children}</ul>
    </div>
  );
}

function NewTeamMailbox({ team: { owner, address } }: { team: SharedMail }): ReactNode {
  const { store } = useMail();
  const open = (): void => store.setState({ dialog: { kind: "edit-mailbox", mailbox: null, parent: null, owner } });
  return <IconButton icon={Plus} size="small" label={`New mailbox for ${address}`} onClick={open} />;
}

function LabelItem({ label }: { label: Label }): ReactNode {
  const mail = useMail();
  const { keyword, name, color } = label;
  return (
    <ViewItem
      view={{ kind: "label", keyword }}
      name={name}
      icon={<LabelDot color={color} />}
      drop={{ kind: "label", keyword, value: true }}
    >
      <MenuItem icon={Pencil} onSelect={() => mail.store.setState({ dialog: { kind: "edit-label", label } })}>
        Edit label
      </MenuItem>
      <MenuItem icon={Trash2} onSelect={() => void deleteLabel(mail, label)}>
        Delete label
      </MenuItem>
    </ViewItem>
  );
}

function SearchItem({ search }: { search: SavedSearch }): ReactNode {
  const mail = useMail();
  const { id, name, query } = search;
  return (
    <ViewItem view={{ kind: "saved", id }} name={name} icon={<Bookmark />}>
      <MenuItem icon={Pencil} onSelect={() => mail.store.setState({ dialog: { kind: "edit-search", search, query } })}>
        Edit search
      </MenuItem>
      <MenuItem icon={Trash2} onSelect={() => void deleteSearch(mail, search)}>
        Delete search
      </MenuItem>
    </ViewItem>
  );
}

export function MailboxPane(): ReactNode {
  const mailboxes = useMailState((state) => state.mailboxes);
  const shared = useMailState((state) => state.shared);
  const labels = useMailState((state) => state.labels);
  const searches = useMailState((state) => state.savedSearches);
  const { isFolded, toggle } = useFolds();
  const branches = visibleBranches(mailboxes, isFolded);
  // The inbox comes first, then the other standard mailboxes, then the user's own, each with its descendants.
  const firstTop = (wanted: (branch: Branch) => boolean): number => {
    const found = branches.findIndex((branch) => branch.mailbox.depth === 0 && wanted(branch));
    return found < 0 ? branches.length : found;
  };
  const afterInbox = firstTop(({ mailbox }) => mailbox.role !== "inbox");
  const firstOwn = firstTop(({ mailbox }) => mailbox.role === null);
  const items = (start: number, end?: number): ReactNode =>
    branches
      .slice(start, end)
      .map((branch) => <MailboxItem key={branch.mailbox.path} branch={branch} onFold={toggle} />);

  return (
    <div className="flex h-full flex-col">
      <div className="flex h-12 shrink-0 items-center pl-[26px] max-md:h-14">
        <Logo />
      </div>
      <ComposeButton />
      <div className="relative min-h-0 grow overflow-y-auto px-2 pt-1 pb-3">
        <ul>
          {items(0, afterInbox)}
          <ViewItem view={{ kind: "starred" }} name="Starred" icon={<Star />} drop={{ kind: "star", value: true }} />
          {items(afterInbox, firstOwn)}
        </ul>
        <Group title="Mailboxes" add="newMailbox">
          {items(firstOwn)}
        </Group>
        {shared.map((sharer) => (
          <Group
            key={sharer.owner}
            title={sharer.address}
            button={sharer.delegated === "manage" && <NewTeamMailbox team={sharer} />}
          >
            {visibleBranches(sharer.mailboxes, isFolded).map((branch) => (
              <MailboxItem key={branch.mailbox.path} branch={branch} sharer={sharer} onFold={toggle} />
            ))}
          </Group>
        ))}
        <Group title="Labels" add="newLabel">
          {labels.map((label) => (
            <LabelItem key={label.keyword} label={label} />
          ))}
        </Group>
        {searches.length > 0 && (
          <Group title="Saved searches">
            {searches.map((search) => (
              <SearchItem key={search.id} search={search} />
            ))}
          </Group>
        )}
      </div>
      <QuotaMeter />
      <div className="shrink-0 border-t p-2">
        <AccountMenu />
      </div>
    </div>
  );
}
