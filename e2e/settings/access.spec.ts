import { actions, builtRoutes, call } from "../test-support/built.ts";
import { ADMIN, expect, test } from "./test-support/fixtures.ts";

const pagesUnder = (folder: string) =>
  builtRoutes()
    .filter((route) => route.startsWith(`/${folder}`))
    .map((route) => route.replace("[name]", "example.org").replace("[address]", "admin%40example.org"));
const actionsUnder = (folder: string) => actions().filter(({ file }) => file.startsWith(`app/${folder}/`));

/** For each administrative action, an input that it would accept from an administrator. */
function wishesOf(address: string): Record<string, unknown> {
  return {
    checkHealthAgain: null,
    dismissGettingStarted: true,
    addDomain: "mine.example",
    removeDomain: "example.org",
    startRotation: "example.org",
    finishRotation: "example.org",
    cancelRotation: "example.org",
    addUser: { address: "new@example.org", password: "a first password", displayName: "", administrator: true },
    updateUser: { address, displayName: "", administrator: true },
    setUserDisabled: { address: ADMIN.address, disabled: true },
    setUserQuota: { address, storage: null, messages: null },
    resetUserPassword: { address: ADMIN.address, password: "a second password" },
    resetUserTotp: ADMIN.address,
    recoverUserMail: { address: ADMIN.address, filter: {} },
    eraseUserMail: { address: ADMIN.address, filter: {}, current: "a first password" },
    deleteUser: ADMIN.address,
    addTeam: { address: "crew@example.org", members: [address] },
    convertToTeam: { address: ADMIN.address, members: [address] },
    addTeamMembers: { address: "crew@example.org", members: [address] },
    removeTeamMember: { address: "crew@example.org", member: ADMIN.address },
    renameTeam: { address: "crew@example.org", to: "mine@example.org" },
    setTeamName: { address: "crew@example.org", name: "Mine" },
    setTeamForwarding: { address: "crew@example.org", targets: [address], keepCopy: true },
    saveTeamReply: {
      address: "crew@example.org",
      enabled: true,
      subject: "",
      text: "Away",
      days: 7,
      firstDay: "",
      lastDay: "",
      timeZone: "UTC",
    },
    saveTeamRules: { address: "crew@example.org", before: [], rules: [] },
    activateTeamFilters: "crew@example.org",
    deleteTeam: "crew@example.org",
    setSignInPolicy: { twoStep: "optional", appPasswordsOnly: false, strongPasswords: false },
    unlockUser: address,
    unlockNetwork: "127.0.0.1",
    signUserOut: ADMIN.address,
    endUserSession: { address: ADMIN.address, id: "x" },
    disconnectUser: { address: ADMIN.address, ip: "127.0.0.1" },
    revokeUserAppPassword: { address: ADMIN.address, id: 1 },
    addInvitedUser: { address: "new@example.org", displayName: "", administrator: true },
    inviteUser: ADMIN.address,
    revokeInvitation: ADMIN.address,
    previewUserImport: btoa("Email\nnew@example.org"),
    runUserImport: btoa("Email,Admin\nnew@example.org,yes"),
    renameUser: { address, to: "boss@example.org" },
    handOverMail: { address: ADMIN.address, colleague: address },
    undoHandover: ADMIN.address,
    moveLeaversMail: ADMIN.address,
    addDomainAlias: { name: "mine.example", aliasOf: "example.org" },
    setDomainAlias: { name: "example.org", aliasOf: null },
    addAlias: { address: "boss@example.org", targets: [address] },
    updateAlias: { address: "boss@example.org", targets: [address] },
    removeAlias: "boss@example.org",
    setSiteSenderRule: { kind: "trust", name: "mine.example", present: true },
    backUpNow: null,
    checkBackup: { file: "site.backup" },
    restoreAccount: {
      backup: { file: "site.backup" },
      request: { address: ADMIN.address, into: address, preview: false },
    },
    retryQueued: "all",
    secureAccount: { address: ADMIN.address, enable: false },
    decideFindings: { address, items: "rest", decision: "restore" },
    dropQueued: { id: 1, bounce: false },
    holdQueued: { account: ADMIN.address },
    releaseQueued: { onHold: true },
    dropSelected: { selection: { onHold: true }, tell: false },
  };
}

test("signed out, every page leads to sign-in and every action is refused", async ({ request, operator: _ }) => {
  for (const path of [...pagesUnder("settings"), ...pagesUnder("admin")]) {
    const response = await request.get(path, { maxRedirects: 0 });
    expect.soft(response.headers().location, path).toBe(`/login?${new URLSearchParams({ next: path })}`);
  }
  const wishes = wishesOf(ADMIN.address);
  for (const { id, name } of [...actionsUnder("settings"), ...actionsUnder("admin")]) {
    expect.soft(await call(request, id, [wishes[name]]), name).toMatchObject({ code: "unauthenticated" });
  }
});

test("an ordinary user finds no page of the administration, and no action obeys", async ({ me, page }) => {
  await me.open("/settings/account");
  await expect(page.getByRole("list", { name: "Administration" })).toHaveCount(0);
  expect(pagesUnder("admin")).toContain("/admin/users");
  for (const path of pagesUnder("admin")) {
    expect.soft((await page.request.get(path, { maxRedirects: 0 })).status(), path).toBe(404);
    // Client-side navigation fetches this RSC payload, whose HTTP status does not show a refusal.
    const payload = await (await page.request.get(path, { headers: { RSC: "1" } })).text();
    expect.soft(payload, path).toContain("NEXT_HTTP_ERROR_FALLBACK;404");
  }
  const wishes = wishesOf(me.user.address);
  expect(
    actionsUnder("admin")
      .map(({ name }) => name)
      .sort(),
  ).toEqual(Object.keys(wishes).sort());
  for (const [name, input] of Object.entries(wishes)) {
    expect.soft(await call(page.request, name, [input]), name).toMatchObject({ code: "no-right" });
  }
});

test("the role counts from the moment that it is given until it is taken away", async ({
  admin,
  newUser,
  elsewhere,
}) => {
  const deputy = await elsewhere(await newUser());
  await deputy.open("/settings/account");
  await admin.open(`/admin/users/${deputy.user.address}`);
  for (const administrator of [true, false]) {
    await admin.fill({ Administrator: administrator });
    await admin.press("Save profile");
    await admin.told("Profile saved");
    await admin.press("Dismiss");
    expect((await deputy.page.request.get("/admin/users")).status()).toBe(administrator ? 200 : 404);
    expect(await call(deputy.page.request, "retryQueued", ["all"])).toMatchObject({ ok: administrator });
  }
});

test("an administrator's own account, bad input and other sites are refused", async ({ operator }) => {
  const wishes = wishesOf(ADMIN.address);
  for (const name of [
    "setUserDisabled",
    "resetUserPassword",
    "resetUserTotp",
    "deleteUser",
    "inviteUser",
    "handOverMail",
  ]) {
    expect.soft(await call(operator, name, [wishes[name]]), name).toMatchObject({ code: "not-allowed" });
  }
  const foreign = await call(operator, "addDomain", ["mine.example"], { "Sec-Fetch-Site": "same-site" });
  expect(foreign).toMatchObject({ code: "not-allowed" });

  const own = actionsUnder("settings").filter(({ file }) => !file.includes("/transfer/"));
  for (const { id, name } of [...own, ...actionsUnder("admin")]) {
    expect.soft(await call(operator, id, [[{ address: 1 }]]), name).toMatchObject({ code: "invalid" });
  }
  for (const path of ["users/nobody@example.org", "users/%00", "domains/nowhere.example", "domains/%00"]) {
    const response = await operator.get(`/admin/${path}`, { maxRedirects: 0 });
    expect.soft(response.headers().location, path).toBe(`/admin/${path.split("/")[0]}`);
  }
});
