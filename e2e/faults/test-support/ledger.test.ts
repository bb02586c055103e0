import { expect, test } from "vitest";
import { Ledger } from "./ledger.ts";

test.each([
  [3, [1, 2]],
  [1, [1]],
])("after a restore with UIDNEXT %i, only UIDs that came after both it and the seal are free", (uidNext, taken) => {
  const ledger = new Ledger();
  const see = (uid, id) => ledger.sawUid(ledger.add("pat", { id }), "INBOX", uid);
  see(1, "old");
  ledger.sealed = true;
  for (const uid of [2, 3]) see(uid, "old");
  ledger.rewind("pat", "INBOX", uidNext);
  for (const uid of [1, 2, 3]) see(uid, "new");
  expect(ledger.problems).toEqual(taken.map((uid) => `UID reused: pat INBOX ${uid} was old and is new`));
});
