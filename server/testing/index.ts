import type { Mail, MailFilter, Sandbox, SandboxOptions, WaitOptions } from "../sandbox/types.ts";
import { launch } from "./launch.ts";

export type * from "../sandbox/types.ts";

/** Starts a test server on free ports. It runs in a child process, which exits with this process at the latest. */
export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const { host, ports, stop, explain } = await launch(options);
  const url = `http://${host.includes(":") ? `[${host}]` : host}:${ports.http}`;

  async function call<Body>(path: string, init?: RequestInit): Promise<Body> {
    const response = await fetch(`${url}/api/${path}`, init).catch((cause: unknown) => {
      throw new Error(explain(), { cause });
    });
    if (response.status === 500) throw new Error(explain());
    const body = await response.json();
    if (!response.ok) throw new Error(body.message);
    return body;
  }

  async function waitForMails(count: number, wanted: WaitOptions = {}): Promise<Mail[]> {
    return call(`sandbox/messages/wait?${queryOf({ ...wanted, count })}`);
  }

  return {
    host,
    ports,
    url,
    stop,
    waitForMails,
    async waitForMail(wanted): Promise<Mail> {
      const [mail] = await waitForMails(1, wanted);
      if (!mail) throw new Error("The message was deleted just as it arrived.");
      return mail;
    },
    list: async (filter = {}) => call(`sandbox/messages?${queryOf(filter)}`),
    async addUser({ address: email, login, password }): Promise<void> {
      const headers = { "content-type": "application/json" };
      await call("user", { method: "POST", headers, body: JSON.stringify({ email, login, password }) });
    },
    purge: async () => void (await call("mail/purge", { method: "POST" })),
    reset: async () => void (await call("service/reset", { method: "POST" })),
  };
}

function queryOf(values: MailFilter & { count?: number }): URLSearchParams {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(values)) {
    if (typeof value === "string" || typeof value === "number") query.set(name, String(value));
    else if (value !== undefined) throw new TypeError(`${name} must be a string or a number.`);
  }
  return query;
}
