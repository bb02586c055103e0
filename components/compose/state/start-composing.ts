import type { ConversationMessage } from "../../../server/mail/types.ts";
import { navigate } from "../../mail/navigation.ts";
import type { Mail, MailState } from "../../mail/state.ts";
import { followDeliveries } from "../sending/deliveries.ts";
import { claimTab, isUnsaved, readBackups } from "./backup.ts";
import { Composer } from "./composer.ts";
import { type ComposerStore, composerStoreOf, composersOf } from "./composer-store.ts";
import { close, open, readerLocation, show } from "./opening.ts";

/** Reopens this tab's composers after a reload, and saves to Drafts whatever a closed tab left unsaved. */
function recover(mail: Mail): void {
  const { account, openId } = mail.store.getState();
  const known = new Set(composersOf(mail).map(({ state }) => state.draft.key));
  const tab = claimTab();
  for (const area of ["sessionStorage", "localStorage"] as const) {
    for (const snapshot of readBackups(account.storageId, area)) {
      if (known.has(snapshot.draft.key)) continue;
      known.add(snapshot.draft.key);
      const composer = new Composer(account.storageId, snapshot);
      if (area === "sessionStorage" && tab === "copied") composer.separateFromOtherTab();
      const { place } = snapshot;
      if (area === "sessionStorage" && (place.kind === "window" || place.openId === openId)) {
        show(mail, composer, place);
        // Do not save after a send that got no response. The user's next Send finds out whether the message went.
        if (snapshot.triedRevision === null) void composer.save();
      } else void close(mail, composer, "A message that you had not finished is in Drafts");
    }
  }
}

/** Opens a draft for editing if the conversation was opened at that draft or ends with it. The focus does not move. */
function resumeDraft(mail: Mail, state: MailState): void {
  const { conversation, openId, mailboxes } = state;
  const drafts = mailboxes.find(({ role }) => role === "drafts")?.id ?? -1;
  const isWanted = ({ emailId, mailboxIds }: ConversationMessage, at: number, all: unknown[]): boolean =>
    mailboxIds.includes(drafts) && (emailId === openId || at === all.length - 1);
  const emailId = conversation?.messages.find(isWanted)?.emailId;
  const { reader, window } = composerStoreOf(mail).getState();
  if (emailId === undefined || reader !== null || window?.versions.has(emailId)) return;
  void open(mail, { kind: "resume", emailId }, readerLocation(state), false);
}

function followReader(mail: Mail, state: MailState, previous: MailState): void {
  const { reader } = composerStoreOf(mail).getState();
  const place = reader?.state.place;
  if (reader && place?.kind === "reader" && state.openId !== previous.openId && state.openId !== place.openId) {
    void close(mail, reader);
  }
  if (state.conversation !== null && previous.conversation === null) resumeDraft(mail, state);
}

/**
 * While a draft is alone in the reader, keeps the URL pointing at its latest saved version. Returns a function that
 * unsubscribes.
 */
function followSaves(mail: Mail, composer: Composer): () => void {
  return composer.store.subscribe(({ draft: { emailId }, place }) => {
    if (place.kind !== "reader" || !place.alone || emailId === null || emailId === place.openId) return;
    composer.persist({ place: { ...place, openId: emailId } });
    navigate(mail, { view: mail.store.getState().view, openId: emailId }, "replace");
  });
}

/** Connects the composers to the page until `signal` aborts. */
export function startComposing(mail: Mail, loadForm: ComposerStore["loadForm"], signal: AbortSignal): void {
  composerStoreOf(mail).setState({ loadForm });
  let stopFollowing: (() => void) | undefined;
  const stops = [
    mail.store.subscribe((state, previous) => followReader(mail, state, previous)),
    composerStoreOf(mail).subscribe(({ reader }, previous) => {
      if (reader === previous.reader) return;
      stopFollowing?.();
      stopFollowing = reader === null ? undefined : followSaves(mail, reader);
    }),
  ];
  signal.addEventListener("abort", () => {
    for (const stop of [...stops, stopFollowing]) stop?.();
  });
  recover(mail);
  resumeDraft(mail, mail.store.getState());
  followDeliveries(mail, signal);

  const saveAll = (): void => {
    for (const composer of composersOf(mail)) void composer.save();
  };
  const isAtRisk = ({ state }: Composer): boolean => state.uploads.length > 0 || (isUnsaved(state) && !state.backedUp);
  document.addEventListener("visibilitychange", () => document.hidden && saveAll(), { signal });
  // Another tab may have assumed that this one crashed or closed, and removed its backup. Write the backup again.
  const keepAgain = ({ newValue }: StorageEvent): void => {
    const { window, reader } = composerStoreOf(mail).getState();
    for (const composer of [window, reader]) {
      if (newValue === null && composer && isUnsaved(composer.state)) composer.persist({});
    }
  };
  window.addEventListener("storage", keepAgain, { signal });
  window.addEventListener("online", saveAll, { signal });
  window.addEventListener("beforeunload", (event) => composersOf(mail).some(isAtRisk) && event.preventDefault(), {
    signal,
  });
}

/**
 * Saves and closes every composer before signing out, so that no text stays in the browser unless the server could not
 * take it.
 */
export async function closeComposers(mail: Mail): Promise<void> {
  await Promise.all(composersOf(mail).map((composer) => close(mail, composer)));
}
