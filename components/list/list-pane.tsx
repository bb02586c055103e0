import { FolderX, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { useMail, useMailState } from "../mail/context.ts";
import { openInbox } from "../mail/navigation.ts";
import type { Failure } from "../mail/result.ts";
import { listKeyOf } from "../mail/state.ts";
import { SharedNotice } from "../sharing/shared-notice.tsx";
import { Button } from "../ui/button.tsx";
import { EmptyState } from "../ui/empty-state.tsx";
import { DeletedMailNotice } from "./deleted-mail-notice.tsx";
import { EmptyList } from "./empty-list.tsx";
import { ListHeader } from "./list-header.tsx";
import { RowSkeleton } from "./row-item.tsx";
import { RowList } from "./row-list.tsx";

const SKELETON_ROWS = [1, 2, 3, 4, 5, 6];

function ListFailure({ failure }: { failure: Failure }): ReactNode {
  const mail = useMail();
  if (failure.code === "not-found") {
    return (
      <EmptyState
        icon={FolderX}
        title="This view is not here"
        action={<Button onClick={() => openInbox(mail)}>Go to Inbox</Button>}
      >
        It may have been deleted or may no longer be shared with you, or the link may be for another account.
      </EmptyState>
    );
  }
  return (
    <EmptyState
      icon={TriangleAlert}
      title="The list did not load"
      action={<Button onClick={mail.list.now}>Try again</Button>}
    >
      {failure.message}
    </EmptyState>
  );
}

function StaleNotice(): ReactNode {
  const { list } = useMail();
  const stale = useMailState((state) => state.page !== null && state.pageFailure !== null && state.online);
  if (!stale) return null;
  return (
    <p
      role="status"
      className="flex shrink-0 items-center justify-between border-t py-1.5 pr-2 pl-4 text-[13px] text-muted"
    >
      This list may be out of date.
      <Button size="small" onClick={list.now}>
        Try again
      </Button>
    </p>
  );
}

function ListContent(): ReactNode {
  const page = useMailState((state) => state.page);
  const failure = useMailState((state) => state.pageFailure);
  const listKey = useMailState(listKeyOf);
  if (page?.total === 0) return <EmptyList problem={page.problem} />;
  if (page !== null) return <RowList key={listKey} listKey={listKey} page={page} />;
  if (failure !== null) return <ListFailure failure={failure} />;
  return (
    <div role="status" aria-label="Loading the list" className="min-h-0 overflow-hidden">
      <ul>
        {SKELETON_ROWS.map((key) => (
          <RowSkeleton key={key} />
        ))}
      </ul>
    </div>
  );
}

/** The list pane. Its parent is a CSS size container, whose width decides whether a row has three lines or one. */
export function ListPane(): ReactNode {
  return (
    <div className="flex h-full flex-col [--row:4.75rem] @3xl:[--row:2.5rem]">
      <ListHeader />
      <SharedNotice />
      <DeletedMailNotice />
      <ListContent />
      <StaleNotice />
    </div>
  );
}
