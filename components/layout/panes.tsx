import clsx from "clsx";
import type { CSSProperties, ReactNode } from "react";
import { ListPane } from "../list/list-pane.tsx";
import { useMail, useMailState } from "../mail/context.ts";
import { MailboxPane } from "../mailboxes/mailbox-pane.tsx";
import { ReaderPane } from "../reader/reader-pane.tsx";
import { Splitter } from "./splitter.tsx";

function SkipToList(): ReactNode {
  const { store } = useMail();
  return (
    <button
      type="button"
      onClick={() => store.setState({ request: { kind: "focus-list" } })}
      className="fixed -top-20 left-2 z-30 rounded-md border bg-raised px-3 py-2 font-medium shadow-raised focus:top-2 max-lg:hidden"
    >
      Skip to the list
    </button>
  );
}

// These elements are created once, so that React does not render the panes again while a splitter is dragged.
const mailboxPane = <MailboxPane />;
const listPane = <ListPane />;
const readerPane = <ReaderPane />;

/**
 * Lays out three panes on a wide screen, two on a tablet and one on a phone. On a phone the reader covers the list,
 * which stays laid out so that it keeps its scroll position.
 */
export function Panes(): ReactNode {
  const { sidebarWidth, listWidth, listHeight } = useMailState((state) => state.device);
  const below = useMailState((state) => state.preferences.readerPosition === "below");
  const reading = useMailState((state) => state.openId !== null);
  const listSize = { "--list": `${below ? listHeight : listWidth}px` } as CSSProperties;
  return (
    <>
      <nav aria-label="Mailboxes" className="flex shrink-0 max-lg:hidden print:hidden">
        <SkipToList />
        <div style={{ width: sidebarWidth }}>{mailboxPane}</div>
        <Splitter pane="sidebarWidth" label="Resize the mailboxes" />
      </nav>
      <main className={clsx("relative flex min-w-0 grow bg-surface", below && "md:flex-col")}>
        <section
          aria-label="List"
          style={listSize}
          className={clsx(
            "@container min-h-0 min-w-0 shrink-0 max-md:grow print:hidden",
            below ? "md:h-(--list) md:max-h-[calc(100%-10rem)]" : "md:w-(--list) md:max-w-[calc(100%-22rem)]",
            reading && "max-md:invisible",
          )}
        >
          {listPane}
        </section>
        <Splitter
          pane={below ? "listHeight" : "listWidth"}
          label="Resize the list"
          className="max-md:hidden print:hidden"
        />
        <section
          aria-label="Reader"
          className={clsx(
            "@container flex min-h-0 min-w-0 flex-1 flex-col bg-surface",
            reading ? "max-md:absolute max-md:inset-0" : "max-md:hidden",
          )}
        >
          {readerPane}
        </section>
      </main>
    </>
  );
}
