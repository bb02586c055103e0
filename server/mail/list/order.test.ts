import fc from "fast-check";
import { expect, test } from "vitest";
import { ListOrder, oldestFirst } from "./order.ts";

test("an order that is patched equals one that is sorted afresh", () => {
  const edit = fc.record({
    mailboxId: fc.nat(1),
    uid: fc.nat(120),
    thread: fc.nat(70),
    date: fc.nat(40),
    gone: fc.boolean(),
  });
  const batch = fc.uniqueArray(edit, { maxLength: 90, size: "max", selector: (e) => `${e.mailboxId} ${e.uid}` });
  const property = fc.property(fc.array(batch, { maxLength: 6 }), (batches) => {
    const order = new ListOrder(true);
    const model = new Map();
    for (const edits of batches) {
      const stale = new Map([0, 1].map((id) => [id, edits.filter((e) => e.mailboxId === id).map((e) => e.uid)]));
      const fresh = [];
      for (const { mailboxId, uid, thread, date, gone } of edits) {
        const hit = { mailboxId, uid, emailId: uid, threadId: thread, date };
        model.delete(`${mailboxId} ${uid}`);
        if (!gone && fresh.push(hit)) model.set(`${mailboxId} ${uid}`, hit);
      }
      order.replace(stale, fresh);
      const hits = [...model.values()].sort(oldestFirst).reverse();
      const rows = hits.filter((hit, at) => hits.findIndex((other) => other.threadId === hit.threadId) === at);
      expect([order.rows(), order.rows(3, 5), order.size]).toEqual([rows, rows.slice(3, 8), hits.length]);
      expect(rows.map((row) => order.positionOf(row.threadId))).toEqual([...rows.keys()]);
    }
  });
  fc.assert(property, { seed: 4, numRuns: 150 });
});
