import assert from "node:assert/strict";
import type { Reply } from "./clients/responses.ts";
import type { Letter } from "./mail/mail.ts";
import type { Needle } from "./mail/words.ts";

// Checks of the servers' answers. Each throws if the answer is wrong, so that a fast but wrong server cannot win.

/** FETCH must answer once for each of the first `count` messages, in any order, with all of `items`. */
export function checkFetched(reply: Reply, count: number, ...items: string[]): void {
  const complete = reply.fetched().filter(({ line }) => items.every((item) => line.includes(item)));
  checkAllListed(
    complete.map(({ line }) => Number.parseInt(line.slice(2), 10)),
    count,
  );
}

export function checkSizes(reply: Reply, mailbox: readonly Letter[]): void {
  const sizes = reply.fetched().map(({ line }) => Number(/RFC822\.SIZE (\d+)/.exec(line)?.[1]));
  const wrong = mailbox.findIndex(({ raw }, index) => raw.length !== sizes[index]);
  assert.equal(wrong, -1, `Message ${wrong + 1} has the wrong size`);
}

export function checkBodies(reply: Reply, expected: readonly Letter[]): void {
  const bodies = reply.fetched().flatMap(({ literals }) => literals);
  assert.equal(bodies.length, expected.length, "The number of bodies is wrong");
  const wrong = expected.findIndex(({ raw }, index) => !bodies[index]?.equals(raw));
  assert.equal(wrong, -1, `Body ${wrong + 1} is not what was stored`);
}

/** Checks that each fetched header has the Message-ID field of the message at that position. */
export function checkHeaders(reply: Reply, mailbox: readonly Letter[]): void {
  const idOf = (message: Buffer | undefined): string | undefined =>
    /^message-id:.*/im.exec(message?.toString("latin1", 0, message.indexOf("\r\n\r\n")) ?? "")?.[0];
  const fetched = reply.fetched();
  const wrong = mailbox.findIndex(({ raw }, index) => idOf(raw) !== idOf(fetched[index]?.literals[0]));
  assert.equal(wrong, -1, `Message ${wrong + 1} has the wrong header`);
}

export function checkAllListed(listed: readonly number[], count: number): void {
  assert.equal(listed.length, count, "The number of messages is wrong");
  assert.equal(new Set(listed).size, count, "A message is listed twice");
}

/**
 * Checks that a search found every known match. Extra matches are allowed only if the mail's text is not fully known
 * (`exact` is false).
 */
export function checkFound(found: readonly number[], { word, holders }: Needle, exact: boolean): void {
  const all = new Set(found);
  const missed = holders.filter((holder) => !all.has(holder));
  assert.equal(missed.length, 0, `The search for "${word}" missed message ${missed[0]}`);
  if (exact) assert.equal(found.length, holders.length, `The search for "${word}" found too much`);
}

/** Checks for newest first. Only dates in a form that JavaScript and RFC 5322 read alike are compared. */
export function checkDateOrder(sorted: readonly number[], mailbox: readonly Letter[]): void {
  const dates = sorted.flatMap((number) => {
    const raw = mailbox[number - 1]?.raw;
    const field = /^Date:.*/im.exec(raw?.toString("latin1", 0, raw.indexOf("\r\n\r\n")) ?? "")?.[0] ?? "";
    const date = /^Date: (\w{3}, \d\d \w{3} 20\d\d \d\d:\d\d:\d\d [+-]0\d00)$/.exec(field)?.[1];
    return date ? [Date.parse(date)] : [];
  });
  assert(!dates.some((date, index) => date > (dates[index - 1] ?? date)), "The order is not by date");
}
