import { describe, expect, test } from "vitest";
import { sandboxPolicy } from "../../sandbox/policy.ts";
import { PAT, useAccounts } from "../test-support/fixture.ts";

const fixture = useAccounts();

async function start(options = {}) {
  const accounts = await fixture.start(options);
  const add = (name: string) => accounts.create({ ...PAT, address: `${name}@example.org` });
  const [pat, kim, ada] = [await add("pat"), await add("kim"), await add("ada")];
  /** Each destination as "pat", "pat+detail" or ">outside address", or else the error's code. */
  const route = (address: string) =>
    accounts.resolve(address).then(
      (destinations) =>
        destinations
          .map((to) =>
            "forwardTo" in to
              ? `>${to.forwardTo}`
              : to.account.address.replace("@example.org", to.detail === undefined ? "" : `+${to.detail}`),
          )
          .join(" "),
      ({ code }) => code,
    );
  return { accounts, ...accounts.administration, add, pat, kim, ada, route };
}

describe("resolving", () => {
  test("an exact name comes before a detail, and the catch-all last", async () => {
    const { aliases, domains, route } = await start();
    await domains.add("bücher.example");
    await aliases.create("Team@example.org", ["pat@example.org", "KIM@example.org", "kim@example.org"]);
    await aliases.create("pat+bills@example.org", ["ada@example.org"]);
    await aliases.create("@bücher.example", ["kim@example.org"]);
    await aliases.create("shop@bücher.example", ["ada@example.org"]);
    for (const [address, expected] of Object.entries({
      "PAT@example.org": "pat",
      "pat+Lists+2@example.org": "pat+Lists+2",
      '"pat+a b"@example.org': "pat+a b",
      "pat+@example.org": "pat+",
      "pat+bills@example.org": "ada",
      "team+x@example.org": "pat+x kim+x",
      "shop@xn--bcher-kva.example": "ada",
      "pat@bücher.example": "kim",
      "any+x@bücher.example": "kim+x",
      "+pat@example.org": "not-found",
      "any@example.org": "not-found",
      "pat@example.com": "not-allowed",
      "pat@sub.bücher.example": "not-allowed",
      "pat\0@example.org": "invalid",
    })) {
      expect(await route(address), address).toBe(expected);
    }
  });

  test("postmaster is an account or alias, or else an enabled administrator, and never the catch-all", async () => {
    const { aliases, users, route } = await start();
    await aliases.create("*@example.org", ["kim@example.org"]);
    expect(await route("Postmaster")).toBe("pat");
    await users.update("kim", { administrator: true });
    await users.update("ada", { administrator: true });
    await users.update("kim", { disabled: true });
    expect(await route("postmaster@example.org")).toBe("ada");
    expect(await route("postmaster@example.com")).toBe("not-allowed");
    await aliases.create("postmaster@example.org", ["pat@example.org", "kim@example.org"]);
    expect(await route("postmaster")).toBe("pat kim");
  });

  test("abuse is an account, alias or catch-all, or else the postmaster", async () => {
    const { aliases, domains, route } = await start();
    await domains.add("example.net");
    await aliases.create("postmaster@example.net", ["kim@example.org"]);
    expect([await route("Abuse+Fbl@example.org"), await route("abuse@example.net")]).toEqual(["pat+Fbl", "kim"]);
    expect(await route("abuse@example.com")).toBe("not-allowed");
    await aliases.create("*@example.org", ["kim@example.org"]);
    expect(await route("abuse@example.org")).toBe("kim");
    await aliases.create("abuse@example.org", ["ada@example.org"]);
    expect(await route("abuse@example.org")).toBe("ada");
  });

  test("the host name takes mail for the first domain's postmaster and abuse, and for nobody else", async () => {
    const { aliases, route } = await start({ hostname: "mail.xn--bcher-kva.example" });
    await aliases.create("*@example.org", ["kim@example.org"]);
    await aliases.create("abuse@example.org", ["ada@example.org"]);
    await aliases.create("root@example.org", ["postmaster@mail.bücher.example"]);
    for (const [address, expected] of Object.entries({
      "PostMaster@MAIL.xn--bcher-kva.example": "pat",
      "abuse+x@mail.bücher.example": "ada+x",
      "root@example.org": "pat",
      "pat@mail.bücher.example": "not-allowed",
      "postmaster%pat@mail.bücher.example": "not-allowed",
      '"postmaster@example.com"@mail.bücher.example': "not-allowed",
      "postmaster@a.mail.bücher.example": "not-allowed",
    })) {
      expect(await route(address), address).toBe(expected);
    }
  });

  test("in the sandbox a + address has an inbox of its own", async () => {
    const { accounts } = await start({ policy: sandboxPolicy });
    expect(await accounts.resolve("pat+1@example.org")).toMatchObject([{ account: { address: "pat+1@example.org" } }]);
  });
});

describe("an alias", () => {
  test("leads to + addresses and other aliases, whose members may send as it", async () => {
    const { accounts, aliases, pat, kim, route } = await start();
    expect(await aliases.create("bills@example.org", ["PAT+Bills@example.org"])).toMatchObject({
      targets: ["pat+Bills@example.org"],
    });
    await aliases.create("team@example.org", ["kim@example.org", "Bills@example.org"]);
    await aliases.create("all@example.org", ["team+all@example.org", "ada@example.org", "bills@example.org"]);
    await aliases.create("abuse@example.org", ["postmaster@example.org"]);
    expect(await Promise.all(["bills", "team+x", "all", "abuse"].map(route))).toEqual([
      "pat+Bills",
      "pat+Bills kim+x",
      "pat+Bills kim+all ada",
      "pat",
    ]);
    expect((await accounts.senders(pat)).map(({ address, isGroup }) => [address.split("@")[0], isGroup])).toEqual([
      ["pat", undefined],
      ["all", true],
      ["bills", undefined],
      ["team", true],
    ]);
    expect(await accounts.ownership(kim, "all@example.org")).toBe("group");
    expect(await accounts.ownership(kim, "bills@example.org")).toBe("none");
  });

  test("is refused, and stays as it was, if it would loop or lead to nobody", async () => {
    const { aliases, route } = await start();
    await aliases.create("@example.org", ["kim@example.org"]);
    await aliases.create("a@example.org", ["pat@example.org"]);
    await aliases.create("b@example.org", ["a+x@example.org"]);
    for (const [target, message] of [
      ["b@example.org", "That would make a loop: a@example.org leads to b@example.org leads to a@example.org."],
      ["a+y@example.org", "That would make a loop: a@example.org leads to a@example.org."],
      ["typo+x@example.org", "There is no account typo@example.org."],
    ]) {
      await expect(aliases.update("a@example.org", [target])).rejects.toThrow(message);
    }
    await expect(aliases.create("a+x@example.org", ["b@example.org"])).rejects.toThrow("loop");
    await expect(aliases.remove("a@example.org")).rejects.toThrow("a@example.org is a target of b@example.org.");
    expect(await route("b")).toBe("pat+x");
  });

  test("is refused if it, or one that leads to it, would grow too large", async () => {
    const { aliases, route } = await start({ forwardsOutside: true });
    const many = (count, address) => Array.from({ length: count }, (_, at) => address.replace("#", at));
    await aliases.create("inner@example.org", many(99, "pat+#@example.org"));
    await aliases.create("outer@example.org", ["inner@example.org"]);
    expect(await route("outer")).toBe("pat+0");
    await expect(aliases.update("inner@example.org", many(100, "pat+#@example.org"))).rejects.toThrow(
      "outer@example.org would lead through more than 100",
    );
    await aliases.update("inner@example.org", many(100, "a#@example.com"));
    await expect(aliases.update("outer@example.org", many(11, "inner+#@example.org"))).rejects.toThrow("than 1000");
  });

  test("goes with the last account behind it", async () => {
    const { aliases, users } = await start();
    await aliases.create("bills@example.org", ["kim+bills@example.org"]);
    await aliases.create("desk@example.org", ["kim@example.org"]);
    await aliases.create("kim+own@example.org", ["ada@example.org"]);
    await aliases.create("money@example.org", ["bills@example.org", "desk+x@example.org"]);
    await aliases.create("all@example.org", ["money@example.org", "kim+own@example.org", "pat@example.org"]);
    await users.delete("kim");
    expect(await aliases.list()).toEqual([
      { address: "all@example.org", targets: ["pat@example.org", "kim+own@example.org"] },
      { address: "kim+own@example.org", targets: ["ada@example.org"] },
    ]);
  });
});

describe("forwarding", () => {
  test("is followed through local addresses, and mail stays where a loop closes or a target has gone", async () => {
    const { accounts, aliases, users, pat, kim, route } = await start();
    await accounts.setForwarding(pat, { targets: ["kim+fwd@example.org"], keepCopy: true });
    expect(await route("pat")).toBe("kim+fwd pat");
    await accounts.setForwarding(pat, { targets: ["kim@example.org"], keepCopy: false });
    expect(await accounts.forwarding(pat.id)).toEqual({ targets: ["kim@example.org"], keepCopy: false });
    await accounts.setForwarding(kim, { targets: ["pat@example.org"], keepCopy: false });
    expect([await route("pat"), await route("kim")]).toEqual(["kim", "pat"]);
    await aliases.create("team@example.org", ["kim@example.org", "ada@example.org"]);
    await accounts.setForwarding(kim, { targets: ["team@example.org"], keepCopy: false });
    expect(await route("pat")).toBe("kim ada");
    await users.update("kim", { disabled: true });
    expect(await route("pat")).toBe("kim");
    await users.delete("kim");
    expect(await route("pat")).toBe("pat");
  });

  test("refuses a bad target, and an outside one unless the server can forward", async () => {
    const { accounts, aliases, pat } = await start({ forwardsOutside: false });
    for (const [target, code] of [
      ["pat+x@example.org", "invalid"],
      ["a@example.org\r\nBcc: b", "invalid"],
      ["nobody@example.org", "not-found"],
      ["pat@example.com", "not-allowed"],
    ]) {
      await expect(accounts.setForwarding(pat, { targets: [target], keepCopy: true })).rejects.toMatchObject({ code });
    }
    await expect(aliases.create("a@example.org", ["pat@example.com"])).rejects.toMatchObject({ code: "not-allowed" });
  });

  test("an outside destination says who forwards it", async () => {
    const { accounts, aliases, domains, pat, kim, route } = await start({ forwardsOutside: true });
    await accounts.setForwarding(pat, { targets: ["Pat@Example.com"], keepCopy: false });
    await aliases.create("team@example.org", [pat.address, kim.address, "jo@example.net"]);
    const address = "Team@example.org";
    const through = ["team@example.org"];
    expect(await accounts.resolve(address)).toEqual([
      { address, through, forwardTo: "jo@example.net", via: "team@example.org", owner: null },
      { address, through, forwardTo: "Pat@example.com", via: pat.address, owner: pat },
      { address, through, account: kim, needs: { room: false, filtering: false } },
    ]);
    expect(await (await fixture.start({ forwardsOutside: false })).resolve("pat")).toEqual([
      { address: "pat", account: pat, needs: { room: false, filtering: false } },
    ]);
    await domains.add("example.com");
    expect(await route("pat")).toBe("pat");
  });
});

test("an account may send as the addresses whose mail is its own before forwarding", async () => {
  const { accounts, aliases, users, pat, kim } = await start();
  await users.update("pat", { displayName: "Pat Vale" });
  await aliases.create("team@example.org", [pat.address, kim.address]);
  await aliases.create("*@example.org", [kim.address]);
  await accounts.setForwarding(kim, { targets: [pat.address], keepCopy: false });
  expect(await accounts.senders(pat)).toEqual([
    { address: "pat@example.org", name: "Pat Vale" },
    { address: "team@example.org", name: "Pat Vale", isGroup: true },
  ]);
  expect((await accounts.senders(kim)).map(({ address }) => address)).toEqual([kim.address, "team@example.org"]);
  const allowed = async (address: string) => [
    await accounts.maySendAs(pat, address),
    await accounts.maySendAs(kim, address),
  ];
  expect(await allowed("Pat+x@example.org")).toEqual([true, false]);
  expect(await allowed("team@example.org")).toEqual([true, true]);
  expect(await allowed("kim@example.org")).toEqual([false, true]);
  expect(await allowed("any@example.org")).toEqual([false, true]);
  for (const address of ["ada@example.org", "pat@example.com", "pat", ""]) {
    expect(await allowed(address)).toEqual([false, false]);
  }
});

test("an address is the account's own only if it leads to nobody else", async () => {
  const { accounts, aliases, domains, pat, kim } = await start({ forwardsOutside: true });
  await domains.add("shared.example");
  await aliases.create("shop@example.org", [pat.address]);
  await aliases.create("team@example.org", [pat.address, kim.address]);
  await aliases.create("board@example.org", [pat.address, "jo@example.com"]);
  await aliases.create("home@example.org", [pat.address, "pat@example.com"]);
  await aliases.create("@shared.example", [pat.address, kim.address]);
  await accounts.setForwarding(pat, { targets: ["Pat@example.com", kim.address], keepCopy: true });
  for (const [expected, addresses] of Object.entries({
    personal: ["pat@example.org", "Pat+x@example.org", "shop+x@example.org", "home@example.org"],
    group: ["team@example.org", "team+x@example.org", "board@example.org", "any@shared.example"],
    none: [kim.address, "pat@example.com", "pat"],
  })) {
    for (const address of addresses) expect(await accounts.ownership(pat, address), address).toBe(expected);
  }
  const groups = (await accounts.senders(pat)).filter(({ isGroup }) => isGroup);
  expect(groups.map(({ address }) => address)).toEqual(["board@example.org", "team@example.org"]);
});
