import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { askPassword } from "./password-input.ts";

function terminal(keys) {
  const [input, output] = [new PassThrough(), new PassThrough()];
  input.end(keys);
  return { input, output };
}

test("a password is asked for twice, can be corrected, and is never shown", async () => {
  const streams = terminal("sésamx\x7fe \rsésame \r");
  expect(await askPassword("new", streams)).toBe("sésame ");
  expect(String(streams.output.read())).toBe("Password: \nAgain: \n");
});

test("one that exists is asked for once", async () => {
  expect(await askPassword("existing", terminal("sesame\r"))).toBe("sesame");
});

test.each([
  ["a slip", "sesame\rsesami\r", /differ/],
  ["the up arrow in place of the repeat", "sesame\r\x1b[A\r", /differ/],
  ["an empty line", "\r", /No password/],
  ["Ctrl-C", "ses\x03", /No password/],
  ["Ctrl-D", "\x04", /No password/],
])("%s is refused", async (_name, keys, message) => {
  await expect(askPassword("new", terminal(keys))).rejects.toThrow(message);
});
