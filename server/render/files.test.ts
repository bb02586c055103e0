import { expect, test } from "vitest";
import { bufferContent } from "../mime/content.ts";
import { parseMessage } from "../mime/structure/parse.ts";
import { findFile } from "./files.ts";

test("a path opens only so many containers, since each is parsed anew", async () => {
  const bytes = Buffer.from(`${"From: a@x\r\nContent-Type: application/x-mail; name=a.eml\r\n\r\n".repeat(40)}Hi\r\n`);
  const source = { message: parseMessage(bytes), content: bufferContent(bytes) };
  const find = (steps) => findFile(source, Array(steps).fill(1).join("-"));
  expect([await find(14), await find(30)]).toEqual([expect.objectContaining({ name: "a.eml" }), null]);
});
