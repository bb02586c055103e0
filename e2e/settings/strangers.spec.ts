import type { APIRequestContext } from "@playwright/test";
import { actions, builtRoutes, call, urlOf } from "../test-support/built.ts";
import { newAddress } from "../test-support/postern.ts";
import { expect, test } from "./test-support/fixtures.ts";

// Every route and action of the build is tried from another origin and by another user. One that is new fails here until
// it is listed. The webmail's own actions are tried in webmail/access.spec.ts, and the administration's in access.spec.ts.

const SECRET = "Confidential";
const CHANGING = ["POST", "PUT", "PATCH", "DELETE"];
const apiRoutes = () => builtRoutes().filter((route) => route.startsWith("/api/"));
const compose = (client: APIRequestContext, name: string, input: unknown) =>
  client.post(`/api/compose/${name}`, { data: JSON.stringify(input) });

test("from another origin nothing can be changed or read, even with an administrator's cookie", async ({
  operator,
  postern,
}) => {
  const refusalsByNext = () => postern.server?.stderr.match(/does not match `origin` header/g)?.length ?? 0;
  for (const headers of [{ Origin: "http://127.0.0.1:1" }, { Origin: "null" }, { "Sec-Fetch-Site": "same-site" }]) {
    for (const route of apiRoutes()) {
      for (const method of CHANGING) {
        const response = await operator.fetch(urlOf(route, 1), { method, headers });
        expect.soft([403, 405], `${method} ${route}`).toContain(response.status());
      }
    }
    for (const { id, name, url } of actions()) {
      const before = refusalsByNext();
      const response = await operator.post(url, { data: "[]", headers: { "Next-Action": id, ...headers } });
      // Next refuses a foreign Origin itself, with a 500 whose reason is only in the log. The rest is left to the guard.
      if ("Origin" in headers && response.status() === 500) {
        await expect.poll(refusalsByNext, { message: name, intervals: [5, 50] }).toBeGreaterThan(before);
      } else expect.soft(await response.text(), name).toContain("This request came from another site.");
    }
    const user = { address: newAddress(), password: "a first password", displayName: "", administrator: false };
    expect(await call(operator, "addUser", [user], headers)).not.toMatchObject({ ok: true });
    // The same input is valid, and the address is still free.
    expect(await call(operator, "addUser", [user])).toMatchObject({ ok: true });
  }
  const preflight = { Origin: "http://127.0.0.1:1", "Access-Control-Request-Method": "GET" };
  for (const route of builtRoutes()) {
    // Do not GET an event stream, because its response never ends.
    for (const method of /events|deliveries/.test(route) ? ["OPTIONS"] : ["OPTIONS", "GET"]) {
      const response = await operator.fetch(urlOf(route, 1), { method, headers: preflight });
      expect.soft(Object.keys(response.headers()).join(), route).not.toContain("access-control-");
    }
  }
});

test("a server action takes no more than a megabyte", async ({ operator }) => {
  const { id = "" } = actions().find(({ file }) => file.includes("settings")) ?? {};
  expect(await call(operator, id, ["x".repeat(900_000)])).toHaveProperty("ok");
  expect(await call(operator, id, ["x".repeat(1_100_000)])).toEqual({ status: 500 });
});

test("another user reaches nothing of an account's, by any route or setting", async ({
  me,
  newUser,
  elsewhere,
  operator,
}) => {
  await me.open("/settings/account");
  const mine = me.page.request;
  const made = async (name: string, input: unknown) => {
    const result = await call(mine, name, [input]);
    expect(result, name).toMatchObject({ ok: true });
    return result.value;
  };
  const script = `keep; # ${SECRET}`;
  await made("saveScript", { name: SECRET, source: script, before: null });
  const appPassword = await made("createAppPassword", { current: me.user.password, name: SECRET });
  await made("setRemoteSender", { address: "ada@example.net", remoteContent: true });
  await mine.put(`/api/transfer/upload?name=${SECRET}.eml&into=${SECRET}`, {
    data: `From: a@b\nSubject: ${SECRET}\n\nHi`,
  });
  const imports = async () => (await mine.get("/api/transfer/imports")).json();
  await expect.poll(imports).toMatchObject([{ state: "done" }]);
  const upload = await (await mine.post("/api/compose/files", { data: SECRET })).json();
  const { draft: blank } = await (await compose(mine, "start", { kind: "new" })).json();
  const file = { ...upload, name: "a.txt", mediaType: "text/plain", inline: false };
  const draft = {
    ...blank,
    format: "text",
    subject: SECRET,
    body: SECRET,
    to: [{ name: SECRET, address: me.user.address }],
  };
  const held = await (await compose(mine, "send", { draft: { ...draft, files: [file] }, at: Date.now() + 1e7 })).json();
  const key = crypto.randomUUID();
  const saved = await (await compose(mine, "save", { ...draft, key, revision: 1 })).json();
  expect([held.emailId, saved.emailId]).toEqual([expect.any(Number), expect.any(Number)]);
  const discarded = { ...draft, key: crypto.randomUUID(), subject: `${SECRET} and discarded`, revision: 1 };
  for (const name of ["save", "discard"]) await compose(mine, name, discarded);
  expect(await (await mine.get("/settings/deleted-mail")).text()).toContain(discarded.subject);
  const viewer = await elsewhere(me.user);
  await viewer.open("/settings/account");
  const [, sessionId] =
    /"input\\?":\\?"([\w-]{20,})/.exec(await (await viewer.page.request.get("/settings/sessions")).text()) ?? [];
  expect(sessionId).toBeTruthy();

  const pages = builtRoutes().filter((route) => route.startsWith("/settings/"));
  const everything = async () => {
    const texts = [];
    for (const url of [
      ...pages,
      "/api/mail/overview",
      `/api/emails/${saved.emailId}/raw`,
      `/api/emails/${held.emailId}/raw`,
    ]) {
      const text = await (await mine.get(url)).text();
      texts.push(text.match(/<main.*<\/main>/s)?.[0].replace(/<(time|script).*?<\/\1>/gs, "") ?? text);
    }
    return texts;
  };
  const before = await everything();

  const list = JSON.stringify({ view: { kind: "search", query: "in:anywhere" }, threaded: false });
  const reads: Record<string, string> = {
    "/api/compose/files/[id]": `/api/compose/files/${upload.id}`,
    "/api/emails/[id]/body": `/api/emails/${held.emailId}/body`,
    "/api/emails/[id]/files/[path]": `/api/emails/${held.emailId}/files/2`,
    "/api/emails/[id]/raw": `/api/emails/${held.emailId}/raw`,
    "/api/mail/conversation": `/api/mail/conversation?list=${list}&email=${held.emailId}`,
    "/api/mail/overview": "/api/mail/overview",
    "/api/mail/rows": `/api/mail/rows?list=${list}&offset=0&limit=10`,
    "/api/transfer/export": `/api/transfer/export?mailbox=${SECRET}`,
    "/api/transfer/imports": "/api/transfer/imports",
    "/emails/[id]/print": `/emails/${held.emailId}/print`,
    "/emails/[id]/source": `/emails/${held.emailId}/source`,
    "/mail/[[...path]]": `/mail/drafts/${saved.emailId}`,
  };
  const below = ["/api/compose/[call]", "/api/compose/deliveries", "/api/events"];
  const namingNothing =
    /^\/(api\/(compose\/files|emails\/frame|mail\/quota|session|transfer\/upload)|login(\/two-step)?|unavailable|setup|invitation|sandbox|settings|icon.svg|_.*)?$/;
  const isTried = (route: string) =>
    route in reads ||
    below.includes(route) ||
    pages.includes(route) ||
    /^(\/api)?\/admin\b/.test(route) ||
    namingNothing.test(route);
  expect(builtRoutes().filter((route) => !isTried(route))).toEqual([]);

  const other = await elsewhere(await newUser());
  await other.open("/settings/account");
  const theirs = other.page.request;
  for (const url of Object.values(reads)) {
    expect.soft(await (await mine.get(url)).text(), url).toContain(SECRET);
    for (const client of [theirs, operator]) {
      const response = await client.get(url);
      // A refusal may repeat the name that was asked for.
      if (url.includes(SECRET)) expect.soft(response.status(), url).toBe(404);
      else expect.soft(await response.text(), url).not.toContain(SECRET);
    }
  }
  for (const url of pages) expect.soft(await (await theirs.get(url)).text(), url).not.toContain(SECRET);
  const firstEvent = (visitor: typeof me, url: string) =>
    visitor.page.evaluate(
      (from) =>
        new Promise((resolve) => new EventSource(from).addEventListener("message", ({ data }) => resolve(data))),
      url,
    );
  expect(await firstEvent(me, `/api/compose/deliveries?emails=${held.emailId}`)).toContain(me.user.address);
  expect(await firstEvent(other, `/api/compose/deliveries?emails=${held.emailId}`)).toBe("{}");
  expect(await firstEvent(other, "/api/events?since=0")).not.toContain(SECRET);

  const stolen = { ...blank, key, revision: 2, emailId: saved.emailId, from: other.user.address, format: "text" };
  for (const [name, input, refused] of [
    ...["reply", "forward", "forward-attached", "edit-as-new", "resume"].map((kind) => [
      "start",
      { kind, emailId: saved.emailId },
      true,
    ]),
    ["cancel", held.id, true],
    ["sendNow", held.emailId, true],
    ["send", { draft: { ...draft, key: crypto.randomUUID() } }, true],
    ["send", { draft: { ...stolen, to: [{ name: "", address: other.user.address }], files: [file] } }, true],
    ["save", stolen, false],
    ["discard", stolen, false],
    ["complete", SECRET.slice(0, 4), false],
  ] as [string, unknown, boolean][]) {
    const response = await compose(theirs, name, input);
    expect.soft(await response.text(), name).not.toContain(SECRET);
    if (refused) expect.soft([400, 403, 404], name).toContain(response.status());
  }

  const { password } = other.user;
  const wishes: Record<string, unknown> = {
    activateScript: SECRET,
    deleteScript: SECRET,
    saveScript: { name: SECRET, source: "discard;", before: script },
    revokeAppPassword: appPassword.id,
    endListedSession: sessionId,
    cancelImport: (await imports())[0].id,
    importRemote: {},
    recoverMail: { address: me.user.address, filter: {} },
    eraseMail: { address: me.user.address, filter: {}, current: password },
    setAutoEmpty: { trash: 1, junk: 1 },
    endOtherSessions: null,
    disconnectAddress: "127.0.0.1",
    setDisplayName: "Taken",
    setForwarding: { targets: [me.user.address], keepCopy: true },
    setRemoteSender: { address: "ada@example.net", remoteContent: false },
    setSenderRule: { kind: "trust", name: "taken.example", present: true },
    saveOutOfOffice: {
      enabled: true,
      subject: "Taken",
      text: "Taken",
      days: 7,
      firstDay: "",
      lastDay: "",
      timeZone: "UTC",
    },
    saveRules: { before: [], rules: [] },
    activateFilters: { takeOver: true },
    createAppPassword: { current: password, name: "Taken" },
    beginTotp: password,
    enableTotp: "000000",
    renewRecoveryCodes: password,
    disableTotp: password,
    changePassword: { current: password, password: "a second password" },
  };
  const untried = actions().filter(
    ({ file, name }) => !/^app\/(admin|mail|login|setup|invitation|sandbox)\//.test(file) && !(name in wishes),
  );
  expect(untried).toEqual([]);
  for (const [name, input] of Object.entries(wishes)) {
    const result = await call(theirs, name, [input]);
    expect.soft(result.ok ? "ok" : result.code, name).toMatch(/^(ok|not-found|not-allowed|invalid)$/);
  }
  expect(await everything()).toEqual(before);
});
