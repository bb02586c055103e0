import { afterEach, expect, test, vi } from "vitest";
import { Composer } from "./composer.ts";

afterEach(() => vi.unstubAllGlobals());

/** Returns an open composer with an unsaved change, for a draft of which the server already has a later revision. */
function overtaken(triedRevision) {
  vi.stubGlobal("fetch", async (_url, { body }) =>
    Response.json(
      JSON.parse(body).key === "first" ? { kind: "overtaken" } : { kind: "saved", emailId: 7, missing: [] },
    ),
  );
  const draft = { key: "first", revision: 3, emailId: null, files: [] };
  return new Composer("pat", { draft, typing: {}, savedRevision: 2, triedRevision });
}

test("a save after a sending that got no answer keeps the key, so that sending again sends nothing more", async () => {
  const composer = overtaken(3);
  expect(await composer.save()).toBe(true);
  expect(composer.state).toMatchObject({ draft: { key: "first", revision: 3 }, triedRevision: 3 });
  composer.end();
});

test("a composer that another tab has overtaken goes on as a draft of its own", async () => {
  const composer = overtaken(null);
  expect(await composer.save()).toBe(true);
  expect(composer.state.draft).toMatchObject({ key: expect.not.stringMatching("first"), emailId: 7 });
  composer.end();
});
