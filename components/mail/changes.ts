import type { ActionResult } from "../../server/mail/types.ts";
import type { Overview, Preferences } from "../../server/webmail/types.ts";
import { publish } from "./publish.ts";
import type { Result } from "./result.ts";
import type { Call } from "./server.ts";
import { listKeyOf, type Mail, type MailStore, type PendingChange } from "./state.ts";

export function showError(store: MailStore, message: string): void {
  store.setState({ toast: { message, tone: "error", undoable: false } });
}

/** Shows a toast that says what was done. `undo` replaces the previous Undo action. */
export function announce(store: MailStore, message: string, undo: (() => void) | null = null): void {
  store.setState({ toast: { message, tone: "info", undoable: undo !== null }, undo });
}

/** Applies an overview from the server, unless it is older than the one that is shown. */
export function receiveOverview(store: MailStore, overview: Partial<Overview> & { modSeq: number }): void {
  const { modSeq, preferences, unsavedPreferences } = store.getState();
  if (overview.modSeq < modSeq) return;
  store.setState({ ...overview, preferences: { ...(overview.preferences ?? preferences), ...unsavedPreferences } });
}

async function reload(mail: Mail): Promise<void> {
  await Promise.all([mail.overview.now(), mail.list.now(), mail.reader.now()]);
}

/** Calls a server action, and resolves once the page has reloaded its data. The caller shows any failure. */
export async function change<Value>(mail: Mail, call: Call<Value>): Promise<Result<Value>> {
  const result = await mail.send(call);
  if (result.ok) await reload(mail);
  return result;
}

/** Makes an optimistic change: shows `pending` at once, and rolls it back with an error toast if the server refuses. */
export async function changeOptimistically<Value>(
  mail: Mail,
  pending: PendingChange,
  call: Call<Value>,
): Promise<Result<Value>> {
  const { store } = mail;
  publish(store, { pending: [...store.getState().pending, pending] });
  const result = await mail.send(call);
  const state = store.getState();
  let { page, conversation } = state.loaded;
  if (result.ok) {
    // Apply the change to the loaded data until the reload below replaces it. That reload also discards the response to
    // any read that started before the change.
    if (page !== null && pending.listKey === listKeyOf(state)) page = pending.page(page);
    if (conversation !== null) conversation = pending.conversation(conversation);
  } else {
    showError(store, `That was not saved. ${result.message}`);
  }
  publish(store, { loaded: { page, conversation }, pending: state.pending.filter((other) => other !== pending) });
  void reload(mail);
  return result;
}

/** Calls a server action, and reports the result in a toast, with Undo if the server offers it. */
export async function changeAndAnnounce(
  mail: Mail,
  call: Call<ActionResult>,
  describe: (count: number) => string,
): Promise<void> {
  const result = await change(mail, call);
  if (!result.ok) return showError(mail.store, result.message);
  const token = result.value.undo;
  const undo = token === null ? null : (): void => void undoWith(mail, (actions) => actions.undo(token));
  announce(mail.store, describe(result.value.count), undo);
}

export async function undoWith<Value>(mail: Mail, call: Call<Value>): Promise<void> {
  mail.store.setState({ undo: null, toast: null });
  const result = await change(mail, call);
  if (result.ok) announce(mail.store, "Undone");
  else showError(mail.store, result.message);
}

export async function setPreferences({ store, send }: Mail, wanted: Partial<Preferences>): Promise<void> {
  const before = store.getState();
  const unsavedPreferences = { ...before.unsavedPreferences, ...wanted };
  store.setState({ preferences: { ...before.preferences, ...wanted }, unsavedPreferences });
  const result = await send((actions) => actions.setPreferences(wanted));
  if (!result.ok) showError(store, `That was not saved. ${result.message}`);
  if (store.getState().unsavedPreferences !== unsavedPreferences) return;
  store.setState({ preferences: result.ok ? result.value : before.preferences, unsavedPreferences: {} });
}
