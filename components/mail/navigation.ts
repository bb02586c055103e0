import type { Row, View } from "../../server/mail/types.ts";
import { INBOX_PATH, locationUrl, type MailLocation, parseLocation, roleView, viewKey } from "./location.ts";
import type { Mail } from "./state.ts";

/** Tailwind's `md`, below which one pane shows at a time. */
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
    // An entry from before a reload names another route, for which Next would render the page anew. So the entry is
    // given this page's route, and then replaced once more, which tells Next the URL.
    event.stopImmediatePropagation();
    history.replaceState(routerState, "", location.href);
    history.replaceState(null, "", location.href);
    followUrl(mail);
  }
  window.addEventListener("popstate", onTraverse, { capture: true, signal });
  // Coming back from another page, Next gives the props of the first visit.
  followUrl(mail);
}

/** A view comes back as it was left. Going to the one that is already shown goes to its top. */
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

/** Whether a click on a link is ours to handle, rather than one that asks for a new tab or window. */
export function isPlainClick(event: Pick<MouseEvent, "ctrlKey" | "metaKey" | "shiftKey" | "altKey">): boolean {
  return !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
}
