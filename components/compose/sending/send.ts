import type { DraftSendResult } from "../../../server/mail/compose/types.ts";
import { announce, showError } from "../../mail/changes.ts";
import { closeReader } from "../../mail/navigation.ts";
import type { Mail } from "../../mail/state.ts";
import { call } from "../calls.ts";
import type { ComposerLocation } from "../state/backup.ts";
import { Composer } from "../state/composer.ts";
import { composerStoreOf } from "../state/composer-store.ts";
import { initialSnapshot, openWith, removeFromPage, returnToMail, show, WINDOW } from "../state/opening.ts";

/**
 * Where to reopen a composer: in its old location if the reader still shows that conversation, and otherwise in the
 * window.
 */
function locationToReopen(mail: Mail, place: ComposerLocation): ComposerLocation {
  return place.kind === "reader" && !place.alone && place.openId === mail.store.getState().openId ? place : WINDOW;
}

function isShown(mail: Mail, composer: Composer): boolean {
  return composerStoreOf(mail).getState()[composer.state.place.kind] === composer;
}

function finish(mail: Mail, composer: Composer): void {
  const wasShown = isShown(mail, composer);
  composer.end();
  removeFromPage(mail, composer);
  if (wasShown) returnToMail(mail, composer.state);
}

/**
 * Sends the draft and closes the composer, or shows the error in it. To schedule the message, pass `later` with the
 * time and that time as text for the toast.
 */
export async function send(mail: Mail, composer: Composer, later?: { time: number; timeText: string }): Promise<void> {
  if (composer.state.sending) return;
  composer.store.setState({ sending: true, problem: null });
  await composer.finishInput();
  const sent = await composer.enqueue(() => submit(composer, later?.time));
  if (sent === null) {
    composer.store.setState({ sending: false });
    // The user may have moved on, believing that the message was sent, so bring the composer back.
    if (!isShown(mail, composer)) show(mail, composer, WINDOW);
    return;
  }
  const { place, settings } = composer.state;
  finish(mail, composer);
  const undo = later || settings.undoSeconds > 0 ? (): void => void cancelSending(mail, sent, place) : null;
  announce(mail.store, later ? `Scheduled for ${later.timeText}` : "Message sent", undo);
}

/** Submits the draft to the server. Returns null if it was not sent, with the reason in the composer's `problem`. */
async function submit(composer: Composer, at: number | undefined): Promise<DraftSendResult | null> {
  const { draft, triedRevision, problem } = composer.state;
  // An upload that was still running when the user pressed Send has failed.
  if (problem !== null) return null;
  composer.persist({ triedRevision: triedRevision ?? draft.revision });
  const result = await call("send", { draft, at });
  if (!result.ok) {
    const isUnknown = result.code === "unavailable";
    const advice = isUnknown ? " Your message is kept here, and sending it again will not send it twice." : "";
    composer.persist({
      problem: result.message + advice,
      triedRevision: isUnknown ? (triedRevision ?? draft.revision) : triedRevision,
    });
    return null;
  }
  if (result.value.repeated && triedRevision !== draft.revision) {
    composer.continueAsNewDraft();
    composer.persist({
      problem: "This message had already been sent, without your last changes. They are kept in this draft.",
    });
    return null;
  }
  composer.end();
  return result.value;
}

/** Cancels a message that is in its undo delay or is scheduled, and reopens it in a composer. */
export function cancelSending(
  mail: Mail,
  { id, emailId }: Pick<DraftSendResult, "id" | "emailId">,
  from: ComposerLocation,
): Promise<void> {
  const { account, openId } = mail.store.getState();
  mail.store.setState({ toast: null, undo: null });
  const place = openId === emailId ? WINDOW : locationToReopen(mail, from);
  return openWith(mail, place, `cancel ${id}`, async () => {
    const result = await call("cancel", id);
    if (!result.ok) return result.message;
    if (mail.store.getState().openId === emailId) closeReader(mail, "replace");
    return new Composer(account.storageId, initialSnapshot(result.value, place));
  });
}

export async function sendNow(mail: Mail, emailId: number): Promise<void> {
  const result = await call("sendNow", emailId);
  if (!result.ok) return showError(mail.store, result.message);
  if (mail.store.getState().openId === emailId && result.value.emailId !== emailId) closeReader(mail, "replace");
  announce(mail.store, "Message sent");
}

export async function discard(mail: Mail, composer: Composer): Promise<void> {
  for (const pendingUpload of composer.state.uploads) pendingUpload.cancel();
  await composer.finishInput();
  const { draft, settings, place } = composer.state;
  const isUntouched = draft.revision === 0 && draft.emailId === null;
  finish(mail, composer);
  if (isUntouched) return;

  const restore = (): Promise<void> =>
    openWith(mail, locationToReopen(mail, place), composer.id, async () => {
      const restored = new Composer(
        mail.store.getState().account.storageId,
        initialSnapshot({ draft, settings }, place),
      );
      restored.continueAsNewDraft();
      return restored;
    });
  announce(mail.store, "Draft discarded", () => {
    mail.store.setState({ toast: null, undo: null });
    void restore();
  });
  const result = await composer.enqueue(() => call("discard", draft));
  if (!result.ok) showError(mail.store, `The draft may still be in Drafts. ${result.message}`);
}
