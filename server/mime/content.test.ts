import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { Spool } from "../store/content/spool.ts";
import { prefixed } from "./content.ts";

test("every range of prefixed content reads as from one buffer", async () => {
  const rest = new Spool();
  await rest.write(Buffer.from("rest"));
  const content = prefixed(Buffer.from("head"), rest);
  expect((await buffer(content.read())).toString()).toBe("headrest");
  for (let start = 0; start <= content.size; start++) {
    for (let end = start; end <= content.size; end++) {
      expect((await buffer(content.read(start, end))).toString()).toBe("headrest".slice(start, end));
    }
  }
});
