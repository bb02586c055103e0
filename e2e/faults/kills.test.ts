import { afterAll, test } from "vitest";
import { startPostern } from "../test-support/postern.ts";
import { createWorkload } from "./test-support/workload.ts";

const workload = await createWorkload();
const postern = await startPostern({ env: { ...workload.env, POSTERN_WEBMAIL: "off" } });
afterAll(async () => {
  await workload.close();
  await postern.close();
});

test("what a killed server acknowledged is kept", async () => {
  await workload.start(postern);
  await workload.progress(20);
  await postern.server.stop("SIGKILL");
  await postern.start();
  await workload.progress(20);
  await workload.check(postern);
});
