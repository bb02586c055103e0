import type { Row, View } from "../../server/mail/types.ts";
import { INBOX_PATH, locationUrl, type MailLocation, parseLocation, roleView, viewKey } from "./location.ts";
import type { Mail } from "./state.ts";

/** Whether the window is narrower than Tailwind's `md` breakpoint, so that one pane shows at a time. */
export function isPhone(): boolean {
  return !matchMedia("(min-width: 48rem)").matches;
}

function show({ store }: Mail, { view, openId }: MailLocation): void {
  const current = store.getState().view;
  store.setState({ view: viewKey(view) === viewKey(current) ? current : view, openId, dialog: null });
}

/** Changes the URL and the panes without asking the server to render. */
export function navigate(mail: Mail, to: MailLocation, how: "push" | "replace" = "push"): void {
  const url = locationUrl(to, mail.store.getState().mailboxes);
  if (url !== location.pathname + location.search) history[`${how}State`](null, "", url);
  show(mail, to);
}

function followUrl(mail: Mail): void {
  const query = new URLSearchParams(location.search).get("q");
  const found = parseLocation(location.pathname, query, mail.store.getState().mailboxes);
  if (found === null) location.replace(INBOX_PATH);
  else show(mail, found);
}

/** Follows Back and Forward within the mail until `signal` aborts. */
export function followHistory(mail: Mail, signal: AbortSignal): void {
  const routerState: unknown = history.state;
  function onTraverse(event: PopStateEvent): void {
    if (!location.pathname.startsWith("/mail/")) return;
    // Next would render the page again for a history entry from before a reload, because that entry names another
    // route. So hide the event from Next, give the entry this page's router state, and then call `replaceState` once
    // more, which tells Next the URL.
    event.stopImmediatePropagation();
    history.replaceState(routerState, "", location.href);
    history.replaceState(null, "", location.href);
    followUrl(mail);
  }
  window.addEventListener("popstate", onTraverse, { capture: true, signal });
  // On a return from another page, Next reuses the props of the first visit, so read the location from the URL.
  followUrl(mail);
}

/** Opens a view at the position where it was left. Opening the view that is already shown scrolls it to the top. */
export function openView(mail: Mail, view: View): void {
  const again = viewKey(view) === viewKey(mail.store.getState().view);
  navigate(mail, { view, openId: null });
  if (again) mail.store.setState({ cursor: 0, request: { kind: "reveal-cursor" } });
}

export function openInbox(mail: Mail): void {
  const inbox = roleView(mail.store.getState().mailboxes, "inbox");
  if (inbox !== null) openView(mail, inbox);
}

export function openRow(mail: Mail, row: Row, how: "push" | "replace" = "push"): void {
  navigate(mail, { view: mail.store.getState().view, openId: row.emailId }, how);
}

export function closeReader(mail: Mail, how: "push" | "replace" = "push"): void {
  navigate(mail, { view: mail.store.getState().view, openId: null }, how);
  mail.store.setState({ request: { kind: "focus-list" } });
}

/**
 * Whether a click on a link has no modifier key. A click with one asks for a new tab or window, and is left to the
 * browser.
 */
export function isPlainClick(event: Pick<MouseEvent, "ctrlKey" | "metaKey" | "shiftKey" | "altKey">): boolean {
  return !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
}
