import { MailQuestion, Mails, TriangleAlert } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { CommandButton, CommandItem } from "../commands/command-controls.tsx";
import { WithReplyBox } from "../compose/reply-box.tsx";
import { useMail, useMailState } from "../mail/context.ts";
import { closeReader } from "../mail/navigation.ts";
import type { Failure } from "../mail/result.ts";
import { openTarget } from "../organise/targets.ts";
import { OrganiseToolbar, useMayOrganise } from "../organise/toolbar.tsx";
import { rowNoun } from "../organise/wording.ts";
import { Button } from "../ui/button.tsx";
import { EmptyState } from "../ui/empty-state.tsx";
import { MenuSeparator } from "../ui/menu.tsx";
import { ConversationView } from "./conversation-view.tsx";

function ReaderFailure({ failure }: { failure: Failure }): ReactNode {
  const mail = useMail();
  if (failure.code === "not-found") {
    return (
      <EmptyState
        icon={MailQuestion}
        title="This mail is not here"
        action={<Button onClick={() => closeReader(mail, "replace")}>Close</Button>}
      >
        It may have been deleted or may no longer be shared with you, or the link may be for another account.
      </EmptyState>
    );
  }
  return (
    <EmptyState
      icon={TriangleAlert}
      title="This mail did not load"
      action={<Button onClick={mail.reader.now}>Try again</Button>}
    >
      {failure.message}
    </EmptyState>
  );
}

function ReaderToolbar(): ReactNode {
  const threaded = useMailState((state) => state.preferences.threaded);
  const mayOrganise = useMayOrganise(openTarget);
  return (
    <div className="flex h-12 shrink-0 items-center gap-0.5 border-b px-3 max-md:h-14 max-md:px-1 print:hidden">
      <CommandButton name="back" className="md:hidden" />
      <span className="grow md:hidden" />
      <OrganiseToolbar label="Open mail" targetOf={openTarget}>
        {threaded && (
          <>
            {mayOrganise && <MenuSeparator />}
            <CommandItem name={["expandAll", "collapseAll"]} />
            <CommandItem name="replyTree" />
          </>
        )}
      </OrganiseToolbar>
      <span className="flex grow justify-end gap-0.5 @max-lg:hidden">
        <CommandButton name="newer" stays />
        <CommandButton name="older" stays />
      </span>
    </div>
  );
}

function ReaderContent(): ReactNode {
  const conversation = useMailState((state) => state.conversation);
  const failure = useMailState((state) => state.conversationFailure);
  const openId = useMailState((state) => state.openId);
  if (conversation !== null) return <ConversationView key={openId} conversation={conversation} />;
  if (failure !== null) return <ReaderFailure failure={failure} />;
  return (
    <div role="status" aria-label="Loading the mail" className="flex animate-appear flex-col gap-4 p-6">
      <span className="h-4 w-1/2 rounded-full bg-hover" />
      <span className="mt-5 h-3 w-1/4 rounded-full bg-hover" />
      <span className="h-3 w-4/5 rounded-full bg-hover" />
    </div>
  );
}

/**
 * The reader. The same element scrolls every conversation, so it keeps the focus from one to the next, and Space and
 * the arrow keys keep working.
 */
function OpenReader(): ReactNode {
  const { store } = useMail();
  const scroller = useRef<HTMLDivElement>(null);
  const takesFocus = useMailState((state) => state.request?.kind === "focus-reader");

  useEffect(() => {
    if (!takesFocus) return;
    scroller.current?.focus({ preventScroll: true });
    store.setState({ request: null });
  }, [takesFocus, store]);

  return (
    <>
      <ReaderToolbar />
      <div
        ref={scroller}
        data-conversation
        tabIndex={-1}
        className="relative flex min-h-0 grow flex-col overflow-y-auto overscroll-contain outline-none print:block print:overflow-visible"
      >
        <WithReplyBox>
          <ReaderContent />
        </WithReplyBox>
      </div>
    </>
  );
}

export function ReaderPane(): ReactNode {
  const reading = useMailState((state) => state.openId !== null);
  const noun = useMailState(rowNoun);
  const hasRows = useMailState((state) => state.page?.total !== 0);
  if (reading) return <OpenReader />;
  if (!hasRows) return null;
  return (
    <EmptyState icon={Mails} title={`No ${noun} is open`}>
      Choose one from the list, or press ? to see the keyboard shortcuts.
    </EmptyState>
  );
}
