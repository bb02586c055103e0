import { beforeEach } from "vitest";
import { useWebmail } from "./fixture.ts";

/**
 * Extends `useWebmail`: its account owns a mailbox `team`, `guest` is a second account, and `visitor` is its webmail.
 */
export function useSharing() {
  const t = useWebmail();
  let made = 0;
  beforeEach(async () => {
    t.address = `guest${++made}@example.org`;
    t.guest = await t.addAccount(t.address);
    t.visitor = t.webmail.account(t.guest.id);
    t.home = (await t.guest.findMailbox("INBOX")).id;
    t.team = (await t.account.createMailbox("Team")).id;
    t.teamList = { view: { kind: "mailbox", id: t.team }, threaded: true };
  });
  t.grant = (rights, mailbox = t.team) => t.account.setRights(mailbox, t.guest.id, { mode: "replace", rights });
  t.searchList = (query) => ({ view: { kind: "search", query, owner: t.account.id }, threaded: true });
  t.seen = async (list = t.teamList) => (await t.visitor.page(list, 0, 100)).rows;
  t.all = async (list = t.teamList) => ({ kind: "all", list, asOf: (await t.visitor.page(list, 0, 0)).asOf });
  return t;
}

export const messages = (...entries) => ({ kind: "messages", emailIds: entries.map((entry) => entry.emailId) });
