import { EventEmitter } from "node:events";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { BODY_PERIOD, enforceBodyRate } from "./body-rate.ts";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test.each([
  ["an upload that keeps coming", 2 ** 20, {}, {}, false],
  ["a trickle", 1000, {}, {}, true],
  ["a body that has been refused", 2 ** 20, {}, { writableEnded: true }, true],
  ["a whole body whose answer takes long", 0, { complete: true }, {}, false],
])("%s", (_, octets, request, response, isCut) => {
  const socket = Object.assign(new EventEmitter(), { bytesRead: 0, destroy: vi.fn() });
  enforceBodyRate(Object.assign(new EventEmitter(), { socket, headers: { "content-length": "9" } }, request), response);
  for (let period = 0; period < 3; period++) {
    socket.bytesRead += octets;
    vi.advanceTimersByTime(BODY_PERIOD);
  }
  expect(socket.destroy.mock.calls.length > 0).toBe(isCut);
});
