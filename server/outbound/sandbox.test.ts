import { expect, test } from "vitest";
import { sandboxPolicy } from "../sandbox/policy.ts";
import { useSending } from "./test-support/fixture.ts";

const world = await useSending({ policy: sandboxPolicy });

test("a sandbox takes any sender, keeps every message, and asks nobody", async () => {
  const env = { POSTERN_SEND_LIMIT: "1", POSTERN_SMART_HOST: `smtp://127.0.0.1:${world.remote.port}` };
  const outbound = world.node({ sandbox: true, env });
  const options = { sender: "app@example.com", fields: { From: "Shop <shop@example.com>" } };
  await outbound.send(world.letter(["ada@example.net", "bo"], options));
  for (const address of ["ada@example.net", "bo"]) {
    expect(await world.mailbox(await world.accounts.find(address))).toHaveLength(1);
  }
  expect([world.dns.questions, world.remote.connections]).toEqual([[], 0]);
});
