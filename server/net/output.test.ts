import fc from "fast-check";
import { expect, test } from "vitest";
import { Output } from "./output.ts";

test("outputs that share slabs each give back what they were given, while earlier pieces are still being sent", () => {
  const step = fc.record({
    which: fc.nat(1),
    action: fc.constantFrom("text", "text", "buffer", "buffer", "take", "done"),
    size: fc.constantFrom(0, 1, 500, 8191, 8192, 40_000, 65_536, 65_537),
  });
  const property = fc.property(fc.array(step, { maxLength: 60, size: "max" }), (steps) => {
    const outputs = [0, 1].map(() => ({ output: new Output(), given: [] }));
    const sending = [];
    const take = ({ output, given }) => {
      const expected = Buffer.concat(given.splice(0));
      expect(output.size).toBe(expected.length);
      output.take((pieces, done) => sending.push({ pieces, done, expected }));
    };
    const finish = ({ pieces, done, expected }) => {
      const sent = typeof pieces === "string" ? Buffer.from(pieces, "latin1") : Buffer.concat(pieces);
      expect(sent.equals(expected)).toBe(true);
      done?.();
    };
    for (const [turn, { which, action, size }] of steps.entries()) {
      const octets = Buffer.alloc(size, 190 + turn);
      if (action === "take") take(outputs[which]);
      else if (action === "done") sending.splice(0, 1).forEach(finish);
      else {
        outputs[which].given.push(octets);
        outputs[which].output.add(action === "text" ? octets.toString("latin1") : octets);
      }
    }
    outputs.forEach(take);
    sending.forEach(finish);
  });
  fc.assert(property, { seed: 64 });
});

test("a short response takes no slab", () => {
  const output = new Output();
  output.add("{1}\r\n");
  output.add(Buffer.from([0xe9]));
  const sent = [];
  output.take((pieces) => sent.push(pieces));
  expect(sent).toEqual(["{1}\r\n\xe9"]);
});
