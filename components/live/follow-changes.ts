import type { LiveEvent, WebmailSettings } from "../../server/webmail/types.ts";
import { receiveOverview } from "../mail/changes.ts";
import { leaveForSignIn } from "../mail/server.ts";
import type { Mail } from "../mail/state.ts";
import { notifyOf } from "./notifications.ts";
import { shareEvents } from "./shared-stream.ts";

function affectsRows({ labels, savedSearches }: WebmailSettings): string {
  return JSON.stringify([labels, savedSearches]);
}

/** Keeps the page in step with the server until `signal` aborts. */
export function followChanges(mail: Mail, signal: AbortSignal): void {
  const { store } = mail;
  let lastModSeq = store.getState().modSeq;

  function reloadPanes(): void {
    mail.list.soon();
    mail.reader.soon();
  }

  function event(live: LiveEvent, leading: boolean): void {
    if (live.kind === "signed-out") {
      leaveForSignIn();
      return;
    }
    const { modSeq, mailboxes, shared, settings } = live;
    const before = store.getState();
    const failed = before.pageFailure !== null || before.conversationFailure !== null;
    const changed = modSeq > lastModSeq || (settings !== null && affectsRows(settings) !== affectsRows(before));
    lastModSeq = Math.max(lastModSeq, modSeq);
    store.setState({ online: true, shared });
    receiveOverview(store, { modSeq, mailboxes, ...settings });
    if (changed || failed || live.kind === "reset") reloadPanes();
    if (leading && live.kind === "change") notifyOf(mail, live.arrivals);
  }

  function status(online: boolean, modSeq: number): void {
    store.setState({ online });
    // Reload the overview in three cases. When offline, the read finds out whether the session has ended, since an
    // EventSource does not say why it failed. When the modseq is ahead, this tab missed events. With shared mail, it
    // may have missed events that the modseq does not reveal.
    if (!online || modSeq > lastModSeq || store.getState().shared.length > 0) mail.overview.soon();
    if (modSeq > lastModSeq) reloadPanes();
  }

  shareEvents(store.getState().account.storageId, { since: () => lastModSeq, event, status }, signal);
}
