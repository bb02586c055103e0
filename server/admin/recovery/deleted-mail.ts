import type { AuditEvent, AuditLog } from "../../accounts/audit/api.ts";
import type { Store } from "../../store/api.ts";
import type { RecoveryFilter } from "../../store/recovery/api.ts";
import type { DeletedMail } from "./api.ts";

export function createDeletedMail({ store, audit }: { store: Store; audit: AuditLog }): DeletedMail {
  return {
    async review({ id, address }, filter, page) {
      const found = await store.recovery(id).list(filter, page);
      await audit.record({ action: "mail.list-deleted", target: address, details: describe(filter) });
      return found;
    },

    async recover({ id, address }, filter, into) {
      const recovered = await store.recovery(id).recover(filter, into);
      const { total, mailboxes } = recovered;
      if (mailboxes.length > 0) {
        const details = { messages: total, to: mailboxes.map(({ name }) => name), ...describe(filter) };
        await audit.record({ action: "mail.recover", target: address, details });
      }
      return recovered;
    },

    // The entry is written first, so that no failure can leave mail erased without one.
    erase: ({ id, address }, filter) =>
      store
        .recovery(id)
        .erase(filter, (erased) =>
          audit.record({ action: "mail.erase", target: address, details: { ...erased, ...describe(filter) } }),
        ),

    async setAutoEmpty({ id, address }, chosen) {
      for (const role of ["trash", "junk"] as const) {
        const days = chosen[role];
        if (days === undefined) continue;
        await store.recovery(id).setAutoEmpty(role, days);
        await audit.record({ action: "mail.auto-empty", target: address, details: { mailbox: role, days } });
      }
    },
  };
}

/**
 * Describes a filter for the audit log. The search text is left out, since it may be the very secret that is being
 * erased.
 */
function describe({ since, until, mailbox, from, text }: RecoveryFilter): AuditEvent["details"] {
  const [start, end] = [since, until].map((time) => (time === undefined ? undefined : new Date(time).toISOString()));
  return { since: start, until: end, mailbox, from, byText: text ? true : undefined };
}
