import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { createTemporaryFolder } from "../../../db/embedded/temporary-folder.ts";
import { useJunk } from "../../../server/inbound/test-support/junk.ts";
import { createDns } from "../../../server/net/dns.ts";
import { blockListProblem, checkBlockLists } from "../../../server/net/dnsbl.ts";
import { parseSettings } from "../../../server/settings/settings.ts";
import { freePorts } from "../../deploying/requests.ts";
import { Launched } from "../../test-support/process.ts";

const FILES = {
  v4: ":127.0.0.2:Listed, see https://bl.example/$\n127.0.0.2\n192.0.2.0/28\n192.0.2.99 :127.0.0.10:Dynamic\n",
  v6: ":127.0.0.3:Listed network\n2001:db8:bad::/48\n",
  world: ":127.0.0.2:Closed\n0.0.0.0/1\n128.0.0.0/1\n",
  refusing: ":127.255.255.254:Open resolver\n0.0.0.0/1\n128.0.0.0/1\n",
};
const ZONES = [
  "bl.example:ip4set:v4",
  "bl.example:ip6trie:v6",
  "closed.example:ip4trie:world",
  "refusing.example:ip4trie:refusing",
];

const folder = createTemporaryFolder("rbldnsd");
// When root starts rbldnsd, it switches to its own user before it reads these files.
chmodSync(folder.path, 0o755);
for (const [name, content] of Object.entries(FILES)) writeFileSync(join(folder.path, name), content, { mode: 0o644 });
const [port] = await freePorts(1);
const rbldnsd = new Launched(["/usr/sbin/rbldnsd", "-n", "-b", `127.0.0.1/${port}`, ...ZONES], { cwd: folder.path });
afterAll(() => rbldnsd.stop().finally(() => folder.remove()));
await rbldnsd.printed(/started/);

const dns = createDns([`127.0.0.1:${port}`]);
const lists = (text) => parseSettings({ POSTERN_DNSBL: text }).blockLists;

test.each([
  ["192.0.2.7", { status: "listed", codes: ["127.0.0.2"], reason: "Listed, see https://bl.example/192.0.2.7" }],
  ["::ffff:192.0.2.7", { status: "listed", codes: ["127.0.0.2"] }],
  ["2001:DB8:bad:1::25", { status: "listed", codes: ["127.0.0.3"], reason: "Listed network" }],
  ["192.0.2.16", { status: "clear" }],
  ["2001:db8::25", { status: "clear" }],
  ["fe80::1%eth0", { status: "clear" }],
])("%s is looked up", async (address, result) => {
  expect(await checkBlockLists(dns, lists("bl.example"), address)).toMatchObject([result]);
});

test("filters choose among a list's codes, and lists that do not work accuse nobody", async () => {
  const all = lists("bl.example=127.0.0.[10;11], bl.example=127.0.0.2 closed.example,refusing.example,other.example");
  const results = await checkBlockLists(dns, all, "192.0.2.99");
  expect(results.map(({ status }) => status)).toEqual(["listed", "clear", "unusable", "unusable", "no-answer"]);
  expect(await Promise.all(all.map((list) => blockListProblem(dns, list)))).toEqual([
    undefined,
    undefined,
    expect.stringContaining("lists every address"),
    expect.stringContaining("refused the query (127.255.255.254)"),
    "other.example gave no answer.",
  ]);
});

const { world, node } = await useJunk();

test("a listing sends mail to Junk, and a list that does not work does not", async () => {
  const { receive } = node({
    dns: { ...createDns([world.dns.address]), ipv4: dns.ipv4, txt: dns.txt },
    env: { POSTERN_DNSBL: "bl.example,closed.example,refusing.example" },
  });
  expect(await receive(world.pat, { client: "127.0.0.2", from: "cron" })).toEqual(["block-list"]);
  expect(await receive(world.pat)).toBe("INBOX");
});
