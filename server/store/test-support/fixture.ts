import { afterAll, afterEach, beforeAll, beforeEach } from "vitest";
import { openTestStore } from "./store.ts";

/**
 * One store for a file of tests, with no background work.
 * Each test gets a new `account` with its `inbox` and `archive`, and ends with the audit.
 */
export function useStore() {
  const fixture = {};
  beforeAll(async () => void Object.assign(fixture, await openTestStore({ background: false })));
  beforeEach(async () => {
    fixture.account = await fixture.addAccount();
    fixture.inbox = (await fixture.account.findMailbox("INBOX")).id;
    fixture.archive = (await fixture.account.findMailbox("Archive")).id;
  });
  afterEach(() => fixture.audit());
  afterAll(() => fixture.close());
  return fixture;
}
