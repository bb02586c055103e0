import { SECOND } from "../../../server/async/time.ts";
import type { Deliveries } from "../../../server/mail/compose/types.ts";
import type { Mail, MailState } from "../../mail/state.ts";
import { shownMailboxes } from "../../sharing/access.ts";
import { composerStoreOf } from "../state/composer-store.ts";

const MAX_FOLLOWED = 200;
const RETRY_DELAY = 5 * SECOND;

function sentCopies(state: MailState): string {
  const { conversation } = state;
  const sent = shownMailboxes(state).find(({ role }) => role === "sent")?.id ?? -1;
  const copies = conversation?.messages.filter(({ mailboxIds }) => mailboxIds.includes(sent)) ?? [];
  return copies
    .slice(-MAX_FOLLOWED)
    .map(({ emailId }) => emailId)
    .join();
}

function isSettled(deliveries: Deliveries): boolean {
  const recipients = Object.values(deliveries).flatMap((progress) => progress.recipients);
  return recipients.every(({ state }) => state === "delivered" || state === "failed");
}

/**
 * Keeps the delivery status of the open conversation's sent messages up to date. Browsers allow few connections to a
 * host, so the event stream is open only while the tab is visible and some delivery is unfinished.
 */
export function followDeliveries(mail: Mail, signal: AbortSignal): void {
  let followed = "";
  let source: EventSource | undefined;

  function follow(): void {
    const wanted = document.hidden || signal.aborted ? "" : sentCopies(mail.store.getState());
    if (wanted === followed) return;
    followed = wanted;
    source?.close();
    if (wanted === "") return;
    const stream = new EventSource(`/api/compose/deliveries?emails=${wanted}`);
    source = stream;
    stream.onmessage = ({ data }: MessageEvent<string>) => {
      const deliveries = JSON.parse(data) as Deliveries;
      composerStoreOf(mail).setState({ deliveries });
      if (isSettled(deliveries)) stream.close();
    };
    // EventSource reconnects by itself after a lost connection, but not after an error status.
    stream.onerror = () =>
      stream.readyState === stream.CLOSED && setTimeout(() => stream === source && reconnect(), RETRY_DELAY);
  }

  function reconnect(): void {
    followed = "";
    follow();
  }

  const stop = mail.store.subscribe(follow);
  document.addEventListener("visibilitychange", follow, { signal });
  signal.addEventListener("abort", () => {
    stop();
    follow();
  });
  follow();
}
