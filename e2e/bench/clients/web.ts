import type { List, ListPage } from "../../../server/mail/types.ts";
import type { Overview } from "../../../server/webmail/types.ts";
import { actions } from "../../test-support/built.ts";

/** A signed-in user's requests to Postern's webmail, as its pages make them. */
export class Web {
  readonly #url: string;
  readonly #cookie: string;

  private constructor(url: string, cookie: string) {
    this.#url = url;
    this.#cookie = cookie;
  }

  /** Signs in by posting the login form, as a browser without JavaScript does. */
  static async signIn({ url, password }: { url: string; password: string }, user: string): Promise<Web> {
    const form = new FormData();
    const page = await (await fetch(`${url}/login`)).text();
    for (const [, name = "", value = ""] of page.matchAll(/<input type="hidden" name="(.*?)"(?: value="(.*?)")?/g)) {
      form.append(name, value.replaceAll("&quot;", '"'));
    }
    form.append("email", user);
    form.append("password", password);
    const answer = await fetch(`${url}/login`, {
      method: "POST",
      body: form,
      headers: { Origin: url },
      redirect: "manual",
    });
    const cookie = answer.headers.getSetCookie()[0]?.split(";")[0];
    if (!cookie) throw new Error(`Signing in was answered with ${answer.status}`);
    return new Web(url, cookie);
  }

  async text(path: string, request: RequestInit = {}): Promise<string> {
    const headers = { Cookie: this.#cookie, Origin: this.#url, ...request.headers };
    const answer = await fetch(this.#url + path, { ...request, headers, redirect: "error" });
    if (!answer.ok) throw new Error(`${path} was answered with ${answer.status}: ${await answer.text()}`);
    return answer.text();
  }

  async read<Value>(path: string, parameters: Record<string, unknown> = {}): Promise<Value> {
    const query = new URLSearchParams(Object.entries(parameters).map(([name, value]) => [name, JSON.stringify(value)]));
    return JSON.parse(await this.text(`${path}?${query}`));
  }

  async inbox(): Promise<List> {
    const { mailboxes } = await this.read<Overview>("/api/mail/overview");
    return { view: { kind: "mailbox", id: mailboxes.find(({ role }) => role === "inbox")?.id ?? 0 }, threaded: true };
  }

  rows(list: List, offset = 0): Promise<ListPage> {
    return this.read("/api/mail/rows", { list, offset, limit: 50 });
  }

  search(query: string): Promise<ListPage> {
    return this.rows({ view: { kind: "search", query }, threaded: false });
  }

  /** Makes the requests of "Select all" followed by "Mark as read" in the inbox. */
  async markAllRead(): Promise<void> {
    const list = await this.inbox();
    const { asOf } = await this.rows(list);
    const action = actions().find(({ name }) => name === "act");
    const answer = await this.text("/mail/inbox", {
      method: "POST",
      headers: { "Next-Action": action?.id ?? "", "Content-Type": "text/plain" },
      body: JSON.stringify([
        { kind: "all", list, asOf },
        { kind: "read", value: true },
      ]),
    });
    if (!answer.includes('{"ok":true')) throw new Error(`Marking all read was answered: ${answer}`);
  }
}
