import type { DraftStart, OpenedDraft } from "../../../server/mail/compose/types.ts";
import { announce, showError } from "../../mail/changes.ts";
import { closeReader, navigate } from "../../mail/navigation.ts";
import type { Mail, MailState } from "../../mail/state.ts";
import { call } from "../calls.ts";
import { startingBody } from "../editor/signature.ts";
import { type ComposerLocation, type ComposerSnapshot, isUnsaved, saveTyped, takeTyped } from "./backup.ts";
import { Composer, saveRefusal } from "./composer.ts";
import { composerStoreOf, composersOf } from "./composer-store.ts";
import { captureTyping, releaseTyping } from "./type-ahead.ts";

// Opens and closes composers, and moves them between the compose window and the reader.

export const WINDOW: ComposerLocation = { kind: "window" };

export function initialSnapshot(opened: OpenedDraft, place: ComposerLocation): ComposerSnapshot {
  return { ...opened, place, typing: { to: "", cc: "", bcc: "" }, savedRevision: 0, triedRevision: null };
}

/**
 * Returns the location for a composer below the open conversation. Each save gives a draft a new email id, so the
 * location names a message that is not a draft if the conversation has one.
 */
export function readerLocation({ openId, conversation }: MailState): ComposerLocation {
  if (openId === null || conversation === null) return WINDOW;
  const nonDraftIds = conversation.messages.filter(({ draft }) => !draft).map(({ emailId }) => emailId);
  if (nonDraftIds.includes(openId)) return { kind: "reader", openId, alone: false };
  return { kind: "reader", openId: nonDraftIds.at(-1) ?? openId, alone: nonDraftIds.length === 0 };
}

/** Shows a composer in a location, and closes the composer that was there. */
export function show(mail: Mail, composer: Composer, place: ComposerLocation): void {
  const composerStore = composerStoreOf(mail);
  removeFromPage(mail, composer);
  const before = composerStore.getState()[place.kind];
  if (before !== null) void close(mail, before);
  composer.persist({ place });
  composer.setOpen(true);
  composerStore.setState({ [place.kind]: composer, ...(place.kind === "window" && { minimised: false }) });
  if (place.kind === "reader") navigate(mail, { view: mail.store.getState().view, openId: place.openId }, "replace");
}

export function removeFromPage(mail: Mail, composer: Composer): void {
  composerStoreOf(mail).setState(({ window, reader, closing }) => ({
    window: window === composer ? null : window,
    reader: reader === composer ? null : reader,
    closing: closing.filter((other) => other !== composer),
  }));
}

/** Gives the focus back to the mail, after the user has finished with a composer. */
export function returnToMail(mail: Mail, { place }: ComposerSnapshot): void {
  const { openId } = mail.store.getState();
  if (place.kind === "reader" && place.alone && place.openId === openId) closeReader(mail, "replace");
  else mail.store.setState({ request: { kind: openId === null ? "focus-list" : "focus-reader" } });
}

/**
 * Takes a composer off the page and saves its draft. If the user must act on a save error, the composer reopens in the
 * window, provided that is free.
 */
export async function close(mail: Mail, composer: Composer, saved = "Draft saved"): Promise<void> {
  const composerStore = composerStoreOf(mail);
  const { toast } = mail.store.getState();
  removeFromPage(mail, composer);
  composerStore.setState(({ closing }) => ({ closing: [...closing, composer] }));
  composer.setOpen(false);
  await composer.finishInput();
  const isChanged = composer.state.draft.revision > 0;
  if (await composer.save()) {
    // Do not replace a newer toast: the action that closed the composer may be offering its own Undo.
    if (isChanged && mail.store.getState().toast === toast && !composer.state.sending) announce(mail.store, saved);
  } else if (composerStore.getState().closing.includes(composer)) {
    const refusal = saveRefusal(composer.state);
    showError(
      mail.store,
      `Your message is not in Drafts yet. ${refusal ?? "It is kept on this device until it can be."}`,
    );
    if (refusal !== null && composerStore.getState().window === null) show(mail, composer, WINDOW);
  }
  if (!isUnsaved(composer.state))
    composerStore.setState(({ closing }) => ({ closing: closing.filter((one) => one !== composer) }));
}

/** Closes a composer at the user's request, and moves the focus back to the mail. */
export function saveAndClose(mail: Mail, composer: Composer): void {
  void close(mail, composer);
  returnToMail(mail, composer.state);
}

/**
 * Loads a composer and the form's code in parallel, and shows the composer. `load` returns a string to report an error.
 * With a `purpose`, such as "reply 12", the composer takes the focus and receives whatever the user typed while it
 * loaded. If loading fails, that text is kept for the next attempt with the same purpose.
 */
export async function openWith(
  mail: Mail,
  place: ComposerLocation,
  purpose: string | null,
  load: () => Promise<Composer | string>,
): Promise<void> {
  const composerStore = composerStoreOf(mail);
  const { account, openId } = mail.store.getState();
  if (purpose) captureTyping(takeTyped(account.storageId, purpose));
  const unloaded = "The editor did not load. Check your connection, or reload the page.";
  const [composer, hasForm] = await Promise.all([
    load(),
    composerStore
      .getState()
      .loadForm()
      .then(Boolean, () => false),
  ]);
  if (typeof composer === "string" || !hasForm) {
    const typed = purpose && releaseTyping();
    const kept =
      typed && saveTyped(account.storageId, purpose, typed) ? " What you typed is kept for your next try." : "";
    return showError(mail.store, (typeof composer === "string" ? composer : unloaded) + kept);
  }
  const hasMovedOn = place.kind === "reader" && mail.store.getState().openId !== openId;
  if (hasMovedOn && !purpose) return;
  show(mail, composer, hasMovedOn ? WINDOW : place);
  if (purpose) composerStore.setState({ focusWanted: composer.state.place.kind });
}

export function purposeOf(start: DraftStart): string {
  return start.kind === "new" ? start.kind : `${start.kind} ${start.emailId}`;
}

export function open(mail: Mail, start: DraftStart, place: ComposerLocation, focus = true): Promise<void> {
  const { account, device } = mail.store.getState();
  return openWith(mail, place, focus ? purposeOf(start) : null, async () => {
    const writer = composersOf(mail).find(({ versions }) => start.kind === "resume" && versions.has(start.emailId));
    if (writer) return writer;
    const result = await call("start", start.kind === "new" ? start : { ...start, timeZone: device.timeZone });
    if (!result.ok) return result.message;
    const { draft, settings } = result.value;
    const body = start.kind === "resume" || start.kind === "edit-as-new" ? draft.body : startingBody(draft, settings);
    return new Composer(account.storageId, initialSnapshot({ draft: { ...draft, body }, settings }, place));
  });
}
