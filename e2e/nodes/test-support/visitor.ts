import { expect } from "vitest";
import { call } from "../../test-support/built.ts";
import type { Postern, User } from "../../test-support/postern.ts";
import { signInForm } from "../../test-support/sign-in.ts";

/** An HTTP client that keeps a session cookie. Each request may go to a different node, as behind a load balancer. */
export class Visitor {
  #cookie = "";

  /** Signs in, fetching the form from one node and posting it to another. */
  async signIn(shownBy: Pick<Postern, "url">, sentTo: Pick<Postern, "url">, user: User) {
    const body = signInForm(await (await fetch(`${shownBy.url}/login`)).text(), user);
    const response = await this.fetch(sentTo, "/login", { method: "POST", body, redirect: "manual" });
    this.#cookie = response.headers.getSetCookie()[0]?.split(";")[0] ?? "";
    return this.#cookie !== "";
  }

  fetch({ url }: Pick<Postern, "url">, path: string, { headers, ...request }: RequestInit = {}) {
    return fetch(url + path, { ...request, headers: { origin: url, cookie: this.#cookie, ...headers } });
  }

  /** A GET, or with a body a POST, that must succeed. */
  async json(node: Postern, path: string, body?: unknown) {
    const request =
      body === undefined ? {} : { method: "POST", body: Buffer.isBuffer(body) ? body : JSON.stringify(body) };
    const response = await this.fetch(node, path, request);
    const text = await response.text();
    expect(response.status, text).toBe(200);
    return JSON.parse(text);
  }

  /** A server action that must succeed. */
  async act(node: Postern, name: string, ...input: unknown[]) {
    const post = async (path, { data, headers }) => {
      const response = await this.fetch(node, path, { method: "POST", body: data, headers });
      return { text: () => response.text(), status: () => response.status };
    };
    const result = await call({ post }, name, input);
    expect(result).toMatchObject({ ok: true });
    return result.value;
  }

  async inbox(node: Postern) {
    const { id } = (await this.json(node, "/api/mail/overview")).mailboxes.find(({ role }) => role === "inbox");
    const list = JSON.stringify({ view: { kind: "mailbox", id }, threaded: false });
    return (await this.json(node, `/api/mail/rows?${new URLSearchParams({ list, offset: "0", limit: "50" })}`)).rows;
  }

  /** Opens the event stream and waits for its first event. The text received keeps growing until the node ends it. */
  async listen(node: Postern) {
    const stream = { text: "" };
    const { body } = await this.fetch(node, "/api/events");
    const collect = new WritableStream({
      write(text) {
        stream.text += text;
      },
    });
    body
      ?.pipeThrough(new TextDecoderStream())
      .pipeTo(collect)
      .catch(() => {});
    await expect.poll(() => stream.text).toContain("data:");
    return stream;
  }
}
