import { useEffect, useState } from "react";
import type { MailboxNode } from "../../server/mail/types.ts";
import { useMailState } from "../mail/context.ts";

interface Folds {
  isFolded(mailbox: MailboxNode): boolean;
  toggle(mailbox: MailboxNode): void;
}

/**
 * Remembers which mailboxes are folded in this browser. It stores ids and never names, because local storage outlives
 * the session.
 */
export function useFolds(): Folds {
  const storageKey = useMailState((state) => `postern-folds-${state.account.storageId}`);
  const [folded, setFolded] = useState<ReadonlySet<number | string>>(new Set());

  useEffect(() => {
    try {
      setFolded(new Set(JSON.parse(localStorage.getItem(storageKey) ?? "[]")));
    } catch {
      // Storage is turned off, so everything starts unfolded.
    }
  }, [storageKey]);

  function toggle({ id, path }: MailboxNode): void {
    const next = new Set(folded);
    if (!next.delete(id ?? path)) next.add(id ?? path);
    setFolded(next);
    try {
      localStorage.setItem(storageKey, JSON.stringify([...next].filter((key) => typeof key === "number")));
    } catch {
      // Storage is turned off or full. The fold then lasts until the next reload.
    }
  }

  return { isFolded: ({ id, path }) => folded.has(id ?? path), toggle };
}
