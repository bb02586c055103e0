import { createStore } from "zustand";
import { createListLoader } from "../list/list-loader.ts";
import { prefetchBody } from "../message/body-cache.ts";
import { markOpenRead } from "../organise/organise.ts";
import { createConversationLoader, initiallyExpanded } from "../reader/conversation-loader.ts";
import { shownSharer } from "../sharing/access.ts";
import { receiveOverview } from "./changes.ts";
import { createLoader, type Loader } from "./loader.ts";
import { moveCursorToOpenRow, publish } from "./publish.ts";
import { createSender, type MailActions, readOverview } from "./server.ts";
import { type InitialMail, listKeyOf, type Mail, type MailState, type MailStore, NOTHING_SELECTED } from "./state.ts";

function initialState(initial: InitialMail): MailState {
  const page = initial.page.ok ? initial.page.value : null;
  const conversation = initial.conversation?.ok ? initial.conversation.value : null;
  return {
    ...initial.overview,
    ...initial.location,
    account: initial.account,
    retention: initial.retention,
    device: initial.device,
    now: initial.now,
    online: true,
    unsavedPreferences: {},
    loaded: { page, conversation },
    pending: [],
    page,
    conversation,
    pageIsLive: false,
    pageFailure: initial.page.ok ? null : initial.page,
    conversationFailure: initial.conversation?.ok === false ? initial.conversation : null,
    cursor: initial.position ?? 0,
    selectionAnchor: null,
    selected: NOTHING_SELECTED,
    expanded: conversation === null ? new Set() : initiallyExpanded(conversation, initial.location.openId),
    request: null,
    dragged: null,
    dialog: null,
    toast: null,
    undo: null,
  };
}

/**
 * Loads the list or conversation that the new state refers to, whatever changed it: a click, Back, or a preference set
 * in another tab.
 */
function loadWhatChanged(mail: Mail, state: MailState, previous: MailState): void {
  const { store } = mail;
  const listChanged = listKeyOf(state) !== listKeyOf(previous);
  if (listChanged) mail.list.switchFrom(previous);
  else if (shownSharer(state)?.version !== shownSharer(previous)?.version) {
    mail.list.soon();
    mail.reader.soon();
  }
  if (!listChanged && state.openId === previous.openId) return;
  publish(store, { loaded: { ...store.getState().loaded, conversation: null }, conversationFailure: null });
  moveCursorToOpenRow(store);
  if (state.openId !== null) prefetchBody(state.openId);
  void mail.reader.now();
}

/**
 * Creates the loader for the overview. Shared mailboxes have no modseq that tells which data is newer. So if an event
 * updates them during a read, the event's version is kept, because the stream always ends up current.
 */
function createOverviewLoader(store: MailStore): Loader {
  let sharedBefore = store.getState().shared;
  return createLoader(
    (signal) => {
      sharedBefore = store.getState().shared;
      return readOverview(signal);
    },
    (result) => {
      const { shared } = store.getState();
      if (result.ok) receiveOverview(store, shared === sharedBefore ? result.value : { ...result.value, shared });
    },
  );
}

export function createMail(initial: InitialMail, actions: MailActions): Mail {
  const store = createStore<MailState>(() => initialState(initial));
  const mail: Mail = {
    store,
    send: createSender(actions),
    overview: createOverviewLoader(store),
    list: createListLoader(store),
    reader: createConversationLoader(store, () => markOpenRead(mail)),
  };
  store.subscribe((state, previous) => loadWhatChanged(mail, state, previous));
  return mail;
}
