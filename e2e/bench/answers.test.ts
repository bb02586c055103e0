import { expect, test } from "vitest";
import { checkBodies, checkDateOrder, checkFetched, checkFound } from "./answers.ts";
import { Reply } from "./clients/responses.ts";
import { GeneratedMail } from "./mail/generated.ts";
import { letters, octetsOf } from "./mail/mail.ts";

const mailbox = letters(new GeneratedMail(1), 0, 1000);

/** Builds a FETCH reply that arrives in chunks of seven bytes, so that lines and literals are cut anywhere. */
function fetchReply(bodies) {
  const whole = Buffer.concat(
    bodies.flatMap((raw, index) => [
      Buffer.from(`* ${index + 1} FETCH (BODY[] {${raw.length}}\r\n`),
      raw,
      Buffer.from(")\r\n"),
    ]),
  );
  return new Reply(Array.from({ length: Math.ceil(whole.length / 7) }, (_, at) => whole.subarray(at * 7, at * 7 + 7)));
}

test("a seed always gives the same mail, of about 4 KB a message", () => {
  expect(new GeneratedMail(1).letter(700)).toEqual(mailbox[700]);
  expect(new GeneratedMail(2).letter(700).subject).not.toBe(mailbox[700].subject);
  expect(Math.round(octetsOf(mailbox) / mailbox.length / 1000)).toBe(4);
});

test("a wrong answer is noticed", () => {
  const few = mailbox.slice(0, 3);
  const [first, second, third] = few.map(({ raw }) => raw);
  checkBodies(fetchReply([first, second, third]), few);
  expect(() => checkBodies(fetchReply([first, third, second]), few)).toThrow("Body 2");
  expect(() => checkFetched(fetchReply([first, second]), 3, "BODY[]")).toThrow("number of messages");
  expect(() => checkFetched(fetchReply([first, second]), 2, "FLAGS")).toThrow("number of messages");

  const needle = { word: "fig", holders: [2, 5] };
  checkFound([2, 5, 6], needle, false);
  expect(() => checkFound([2, 5, 6], needle, true)).toThrow("too much");
  expect(() => checkFound([2, 6], needle, false)).toThrow("missed message 5");

  checkDateOrder([900, 500, 1], mailbox);
  expect(() => checkDateOrder([900, 1, 500], mailbox)).toThrow("not by date");
});
