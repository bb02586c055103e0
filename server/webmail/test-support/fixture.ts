import { afterEach, beforeEach } from "vitest";
import { createAccounts } from "../../accounts/accounts.ts";
import { silentLog } from "../../logging/logger.ts";
import { useStore } from "../../store/test-support/fixture.ts";
import { mail } from "../../store/test-support/mail.ts";
import { createWebmail } from "../webmail.ts";

/** Extends the store's fixture with a clock (`now`), and the account's webmail as `web`. */
export function useWebmail() {
  const t = useStore();
  beforeEach(() => {
    t.now = Date.now();
    const accounts = createAccounts({ database: t.database, store: t.store, domain: "example.org" });
    t.webmail = createWebmail({ database: t.database, store: t.store, accounts, log: silentLog, now: () => t.now });
    t.web = t.webmail.account(t.account.id);
  });
  afterEach(() => t.webmail.close());

  /**
   * Files a message a second after the last. `id` and `re` are short Message-IDs, and capitalised options are headers.
   */
  t.add = async (Subject, { into = "inbox", id, re, flags, keywords, receivedAt, content, ...fields } = {}) => {
    t.now += 1000;
    const ids = { "Message-ID": id && `<${id}@example.com>`, References: re && `<${re}@example.com>` };
    const entry = { content: content ?? mail({ Subject, ...ids, ...fields }), flags, keywords };
    return (await t.account.append(into, [{ ...entry, receivedAt: receivedAt ?? t.now }])).entries[0];
  };
  /** `where` is a mailbox's name, or a view. */
  t.list = async (where = "INBOX", threaded = true) => ({
    view: typeof where === "string" ? { kind: "mailbox", id: (await t.account.findMailbox(where)).id } : where,
    threaded,
  });
  t.page = async (where, threaded) => t.web.page(await t.list(where, threaded), 0, 500);
  t.subjects = async (where, threaded) => (await t.page(where, threaded)).rows.map((row) => row.subject);
  /** These entries' rows, as the list shows them now. */
  t.rows = async (where, ...entries) => ({
    kind: "rows",
    list: await t.list(where),
    asOf: (await t.page(where)).asOf,
    emailIds: entries.map((entry) => entry.emailId),
  });
  /** Where every message is and how it is marked, whatever its UID. */
  t.state = async () => {
    const lines = [];
    for (const { id, name } of await t.account.mailboxes()) {
      for (const { emailId, flags, keywords } of (await t.account.index(id)).entries()) {
        lines.push(`${name} ${emailId} ${flags} ${keywords}`);
      }
    }
    return lines.sort();
  };
  return t;
}
