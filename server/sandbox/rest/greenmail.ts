import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { isPosternError, PosternError } from "../../base/errors.ts";
import { decodeOctets } from "../../mime/encoding/charset.ts";
import { decodeHeader, headerValues } from "../../mime/header/fields.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import type { Service } from "../../settings/ports.ts";
import type { AccountStore } from "../../store/api.ts";
import { canonicalName } from "../../store/mailboxes/names.ts";
import type { Entry, Mailbox } from "../../store/types.ts";
import { acceptsAnyPassword, findUser, listUsers } from "../users.ts";
import { messageReply, type RestCall, type RestReply, type RestRoute, validated } from "./route.ts";

// GreenMail's REST API. The fields, statuses and texts are those that GreenMail's server really sends, even where its
// OpenAPI file says otherwise.

const MAX_BODY_SIZE = 64 * 1024;
/** GreenMail's names for our listeners. Other listeners are left out, since its clients may not accept other names. */
const PROTOCOLS: Partial<Record<Service, string>> = {
  smtp: "smtp",
  submissions: "smtps",
  imap: "imap",
  imaps: "imaps",
  pop3: "pop3",
  pop3s: "pop3s",
};
/** GreenMail's defaults for the clients that it makes itself. They mean nothing here. */
const TIMEOUTS = { readTimeout: -1, writeTimeout: -1, connectionTimeout: -1, serverStartupTimeout: 2000 };

const newUser = z.object({ email: z.string(), login: z.string().optional(), password: z.string() });

export const GREENMAIL_ROUTES: RestRoute[] = [
  { method: "GET", path: /^\/api\/configuration$/, answer: configuration },
  { method: "GET", path: /^\/api\/user$/, answer: users },
  { method: "POST", path: /^\/api\/user$/, answer: createUser },
  { method: "DELETE", path: /^\/api\/user\/([^/]+)$/, answer: deleteUser },
  { method: "GET", path: /^\/api\/user\/([^/]+)\/messages(?:\/(.+))?$/, answer: messages },
  { method: "POST", path: /^\/api\/mail\/purge$/, answer: purge },
  { method: "POST", path: /^\/api\/service\/reset$/, answer: reset },
  { method: "GET", path: /^\/api\/service\/readiness$/, answer: readiness },
];

async function configuration({ sandbox, listeners }: RestCall): Promise<RestReply> {
  const { ports, presets } = sandbox.parts.settings;
  const serverSetups = listeners.flatMap(({ service, host: address, port }) => {
    const protocol = PROTOCOLS[service];
    if (!protocol) return [];
    return {
      port,
      address,
      protocol,
      isSecure: protocol.endsWith("s"),
      ...TIMEOUTS,
      isDynamicPort: ports[service] === 0,
    };
  });
  const preloadDirectory = presets.preload ?? null;
  const authenticationDisabled = await acceptsAnyPassword(sandbox.parts);
  return { body: { serverSetups, authenticationDisabled, sieveIgnoreDetail: false, preloadDirectory } };
}

async function users({ sandbox }: RestCall): Promise<RestReply> {
  return { body: (await listUsers(sandbox.parts)).map(({ login, email }) => ({ login, email })) };
}

async function createUser({ sandbox, request }: RestCall): Promise<RestReply> {
  if (!/^application\/json\b/i.test(request.headers["content-type"] ?? ""))
    return messageReply("Send application/json.", 415);
  try {
    const { email: address, ...rest } = validated(newUser, await readJson(request));
    const { login, email } = await sandbox.createUser({ address, ...rest });
    return { body: { login, email } };
  } catch (error) {
    if (!isPosternError(error)) throw error;
    throw new PosternError(error.code, `Can not create user : ${error.message}`);
  }
}

async function deleteUser({ sandbox, parameters: [name = ""] }: RestCall): Promise<RestReply> {
  return (await sandbox.deleteUser(name))
    ? messageReply(`User '${name}' deleted`)
    : messageReply(`User '${name}' not found`, 400);
}

async function messages({
  sandbox: { parts },
  parameters: [name = "", folder = "INBOX"],
}: RestCall): Promise<RestReply> {
  const account = await findUser(parts, name);
  if (!account) return messageReply(`User '${name}' not found`, 400);
  const mail = parts.store.account(account.id);
  const mailbox = await findFolder(mail, folder);
  if (!mailbox) return messageReply(`User '${name}' does not have mailbox folder '${folder}'`, 400);
  return { items: describe(mail, (await mail.index(mailbox.id)).entries()) };
}

/** GreenMail separates the levels of a name with dots, and ignores letter case. An exact match comes first. */
async function findFolder(mail: AccountStore, name: string): Promise<Mailbox | undefined> {
  const loosely = (text: string): string => canonicalName(text.replaceAll(".", "/")).toLowerCase();
  const exact = (await mail.findMailbox(name)) ?? (await mail.findMailbox(name.replaceAll(".", "/")));
  return exact ?? (await mail.mailboxes()).find((mailbox) => loosely(mailbox.name) === loosely(name));
}

async function* describe(mail: AccountStore, entries: readonly Entry[]): AsyncGenerator<object> {
  for (const { uid, emailId, size } of entries) {
    const [raw] = await mail.read([{ emailId, start: 0, end: size }]);
    if (!raw) continue;
    const { root } = parseMessage(raw);
    const header = raw.subarray(0, root.bodyStart);
    const [subject] = headerValues(header, "subject");
    yield {
      uid: String(uid),
      "Message-ID": headerValues(header, "message-id").map(decodeOctets)[0] ?? null,
      subject: subject === undefined ? null : decodeHeader(subject, root.headerCharset),
      contentType: decodeOctets(headerValues(header, "content-type")[0] ?? "text/plain"),
      mimeMessage: decodeOctets(raw.toString("latin1")),
    };
  }
}

async function purge({ sandbox }: RestCall): Promise<RestReply> {
  await sandbox.purge();
  return messageReply("Purged mails");
}

async function reset({ sandbox }: RestCall): Promise<RestReply> {
  await sandbox.reset();
  return messageReply("Performed reset");
}

async function readiness({ problems }: RestCall): Promise<RestReply> {
  return (await problems()).length === 0 ? messageReply("Service running") : messageReply("Service not running", 503);
}

async function readJson(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_BODY_SIZE) chunks.push(chunk);
  }
  if (size > MAX_BODY_SIZE) throw new PosternError("too-big", `The body can be at most ${MAX_BODY_SIZE} bytes long.`);
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(Buffer.concat(chunks)));
  } catch {
    throw new PosternError("invalid", "The body is not JSON in UTF-8.");
  }
}
