import type { MailboxIndex } from "../api.ts";
import type { SharedIndex } from "../index/shared-index.ts";
import type { AccountId, Mailbox } from "../types.ts";
import { viewOf } from "./rights.ts";

const NO_CHANGE = { added: [], flagged: [], expunged: [] };

/**
 * Wraps the index that the owner's sessions use for a guest. Once the guest has lost the right to read, the wrapper
 * stays `gone`, even if the right is granted again.
 */
export function guestIndex(index: SharedIndex, user: AccountId): MailboxIndex {
  let record = index.mailbox;
  let view = viewOf(record, { account: index.account, user });
  const mailbox = (): Mailbox => {
    if (record !== index.mailbox && view.rights.includes("r")) {
      record = index.mailbox;
      view = viewOf(record, { account: index.account, user });
    }
    return view;
  };
  const mayRead = (): boolean => mailbox().rights.includes("r");

  return {
    get mailbox() {
      return mailbox();
    },
    get gone() {
      return index.gone || !mayRead();
    },
    get version() {
      return index.version;
    },
    get count() {
      return index.count;
    },
    uidAt: (position) => index.uidAt(position),
    flagsAt: (position) => index.flagsAt(position),
    entryAt: (position) => index.entryAt(position),
    positionFrom: (uid) => index.positionFrom(uid),
    find: (uid) => index.find(uid),
    entries: () => index.entries(),
    changedSince: (modSeq) => index.changedSince(modSeq),
    refresh: () => index.refresh(),
    watch(listener) {
      const stop = index.watch((change) => {
        if (mayRead()) return listener(change);
        stop();
        listener(NO_CHANGE);
      });
      return stop;
    },
  };
}
