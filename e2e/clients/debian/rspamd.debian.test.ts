import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { createTemporaryFolder } from "../../../db/embedded/temporary-folder.ts";
import { GENUINE, useJunk } from "../../../server/inbound/test-support/junk.ts";
import { freePorts } from "../../deploying/requests.ts";
import { Launched } from "../../test-support/process.ts";

const { world, node } = await useJunk();
const [scanner, controller] = await freePorts(2);
const folder = createTemporaryFolder("rspamd");
const at = (name) => join(folder.path, name);

// Nothing of /etc/rspamd is included, so no module, map or fuzzy server is known. DNS is the test's own.
const FILES = {
  tlds: "com\ntest\n",
  "rules.lua": `
    local function found(header) return function(task) return task:has_header(header), 1.0, "Test.Virus" end end
    rspamd_config:register_symbol({ name = "OFFER", score = 7, callback = found("X-Offer") })
    rspamd_config:register_symbol({ name = "CLAM_VIRUS", score = 20, callback = found("X-Infected") })
    rspamd_config:register_symbol({ name = "ENVELOPE", score = 7, callback = function(task)
      return task:get_helo() == "envelope.test" and tostring(task:get_from_ip()) == "${GENUINE}"
        and task:get_from("smtp")[1].addr == "ada@shop.test" and #task:get_recipients("smtp") == 1
    end })`,
  "rspamd.conf": `
    lua = "${at("rules.lua")}";
    options {
      filters = ""; url_tld = "${at("tlds")}"; tempdir = "${folder.path}"; hs_cache_dir = "${folder.path}";
      disable_hyperscan = true; dns { nameserver = ["${world.dns.address}"]; }
    }
    logging { type = "console"; level = "info"; }
    actions { reject = 15; add_header = 6; greylist = 4; }
    classifier "bayes" {
      backend = "sqlite3"; min_tokens = 1; tokenizer { name = "osb"; }
      cache { name = "sqlite3"; path = "${at("learned.sqlite")}"; }
      statfile { symbol = "BAYES_HAM"; spam = false; path = "${at("ham.sqlite")}"; }
      statfile { symbol = "BAYES_SPAM"; spam = true; path = "${at("spam.sqlite")}"; }
    }
    worker "normal" { bind_socket = "127.0.0.1:${scanner}"; count = 1; }
    worker "controller" { bind_socket = "127.0.0.1:${controller}"; count = 1; password = "open-sesame"; }`,
};
// When root starts rspamd, it switches to its own user, which must be able to write here.
chmodSync(folder.path, 0o777);
for (const [name, content] of Object.entries(FILES)) writeFileSync(at(name), content, { mode: 0o644 });
const user = process.getuid() === 0 ? ["-u", "_rspamd", "-g", "_rspamd"] : [];
const folders = ["DBDIR", "RUNDIR", "LOCAL_CONFDIR"].map((name) => `--var=${name}=${folder.path}`);
const rspamd = new Launched(["/usr/bin/rspamd", "-f", "-c", at("rspamd.conf"), ...folders, ...user], {
  cwd: folder.path,
});
afterAll(() => rspamd.stop().finally(() => folder.remove()));

const env = {
  POSTERN_RSPAMD_URL: `http://127.0.0.1:${scanner}`,
  POSTERN_RSPAMD_CONTROLLER_URL: `http://127.0.0.1:${controller}`,
  POSTERN_RSPAMD_PASSWORD: "open-sesame",
};
const GTUBE = "XJS*C4JDBQADN1.NSBN3*2IDNEN*GTUBE-STANDARD-ANTI-UBE-TEST-EMAIL*C.34X\r\n";
const get = (port, path) => fetch(`http://127.0.0.1:${port}${path}`, { headers: { Password: "open-sesame" } });

test("rspamd judges mail, and learns from what a user files", async () => {
  for (const port of [scanner, controller])
    await expect.poll(async () => (await get(port, "/ping")).ok, { timeout: 40_000 }).toBe(true);
  const { receive, move, rspamd: client } = node({ env });
  expect(await receive(world.pat, { fields: { body: GTUBE } })).toEqual(["rspamd-reject"]);
  expect(await receive(world.pat, { fields: { "X-Offer": "yes" } })).toEqual(["rspamd-spam"]);
  expect(await receive(world.pat, { helo: "envelope.test" })).toEqual(["rspamd-spam"]);
  expect(await receive(world.pat, { fields: { "X-Infected": "yes" } })).toMatchObject({
    reason: "The message has a virus: Test.Virus",
    status: "5.7.1",
  });

  // The second report is of a message that rspamd knows already.
  for (const user of [world.pat, world.kim]) {
    expect(await receive(user, { sender: "" })).toBe("INBOX");
    await move(user, "Junk");
  }
  await move(world.pat, "INBOX");
  expect(client.counts).toEqual({ scanned: 6, unscanned: 0, learned: 3, unlearned: 0 });
  expect((await (await get(controller, "/stat")).json()).learned).toBe(2);
});
