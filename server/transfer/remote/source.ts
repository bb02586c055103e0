import type { FetchMessageObject, ImapFlow, ListResponse } from "imapflow";
import { isPosternError, PosternError } from "../../base/errors.ts";
import type { Dns } from "../../net/dns.ts";
import type { Role } from "../../store/types.ts";
import type { RemoteAccount } from "../api.ts";
import { stateOfImapFlags } from "../formats/head.ts";
import { placeOf, roleNamed } from "../formats/names.ts";
import { ImportBody, tooLarge } from "../import/body.ts";
import {
  type FoundMessage,
  type ImportSession,
  type ImportSource,
  lost,
  remark,
  type SourceFolder,
  type SourceItem,
} from "../import/found.ts";
import { connect, PIECE_SIZE } from "./connect.ts";
import { type Reach, validHost } from "./guard.ts";

const LISTED_AT_ONCE = 500;
const FETCHED_AT_ONCE = 100;
const USES: Record<string, Role> = {
  "\\Sent": "sent",
  "\\Drafts": "drafts",
  "\\Junk": "junk",
  "\\Trash": "trash",
  "\\Archive": "archive",
  "\\All": "archive",
};
/** Views of mail that lies in other mailboxes. */
const VIEWS = ["\\Flagged", "\\Important"];

interface RemoteFolder {
  client: ImapFlow;
  reading: ImportSession;
  path: string;
  place: SourceFolder;
  /** With a UID appended, this identifies a message permanently. */
  origin: string;
  /** Gmail's All Mail, of which only what has no label is wanted. */
  unlabelledOnly: boolean;
}

type RemoteMessage = Omit<FoundMessage, "body"> & { uid: number; size: number; sha256: Buffer | null };

/**
 * Returns a source of all mailboxes of a logged-in client. It changes nothing on that server, and does not download
 * what an earlier run has stored.
 */
export function imapSource(client: ImapFlow, account: string): ImportSource {
  return async function* (reading) {
    const stop = (): void => client.close();
    reading.signal.addEventListener("abort", stop);
    try {
      const all = await client.list({ statusQuery: { messages: true } });
      const total = all.reduce((sum, { status }) => sum + (status?.messages ?? 0) + 1, 0);
      const isGmail = client.capabilities.has("X-GM-EXT-1");
      for (const listed of all) {
        const { path, flags, status } = listed;
        const share = ((status?.messages ?? 0) + 1) / total;
        const isView = VIEWS.some((use) => flags.has(use)) || (flags.has("\\All") && !isGmail);
        if (isView) yield remark(path, "It only shows mail from other mailboxes, and was left out");
        if (isView || flags.has("\\Noselect") || flags.has("\\NonExistent")) reading.advance(share);
        else {
          const place = {
            ...placeFor(listed, all, client),
            subscribed: listed.subscribed || !all.some((other) => other.subscribed && other.path !== "INBOX"),
          };
          yield* readFolder(
            { client, reading, path, place, origin: account, unlabelledOnly: flags.has("\\All") },
            share,
          );
        }
      }
      await client.logout();
    } catch (error) {
      reading.signal.throwIfAborted();
      if (isPosternError(error)) throw error;
      throw new PosternError("unavailable", "The other server broke off. Import again: it goes on from there.");
    } finally {
      reading.signal.removeEventListener("abort", stop);
      client.close();
    }
  };
}

function placeFor({ path, delimiter }: ListResponse, all: readonly ListResponse[], client: ImapFlow): SourceFolder {
  const levels = (name: string): string[] => (delimiter ? name.split(delimiter) : [name]);
  for (const other of all) {
    const role = [...other.flags].map((flag) => USES[flag]).find(Boolean);
    if (role && (other.path === path || path.startsWith(other.path + delimiter))) {
      return { role, path: levels(path).slice(levels(other.path).length) };
    }
  }
  // Courier and Cyrus keep every mailbox under INBOX.
  const prefix = client.namespace?.prefix ?? "";
  const own = levels(prefix && path.startsWith(prefix) ? path.slice(prefix.length) : path);
  return roleNamed(own[0] ?? "") === "inbox" && own[0] !== "INBOX" ? { role: null, path: own } : placeOf(own);
}

async function* readFolder(folder: RemoteFolder, share: number): AsyncGenerator<SourceItem> {
  const { client, reading, path, place } = folder;
  const opened = await client
    .mailboxOpen(path, { readOnly: true })
    .catch((error) => rethrowIfDisconnected(client, error));
  const uids = opened?.exists === 0 ? [] : opened && (await client.search({ all: true }, { uid: true }));
  if (!opened || !Array.isArray(uids)) {
    rethrowIfDisconnected(client, new Error("The connection was lost"));
    reading.advance(share);
    return yield lost(path, "The other server would not open this mailbox");
  }
  yield { kind: "mailbox", place };
  const named = { ...folder, origin: JSON.stringify([folder.origin, path, String(opened.uidValidity)]) };
  const step = share / (uids.length + 1);
  uids.sort((a, b) => a - b);
  for (let at = 0; at < uids.length; at += LISTED_AT_ONCE) {
    const some = uids.slice(at, at + LISTED_AT_ONCE);
    const listed = await list(named, some);
    reading.advance(step * (some.length - listed.length));
    for (const group of groupsOf(listed)) {
      reading.advance(step * group.length);
      yield* download(named, group);
    }
  }
  reading.advance(step);
}

/** Rethrows if the connection is lost. Otherwise the server only refused the command, and the import goes on. */
function rethrowIfDisconnected(client: ImapFlow, error: unknown): undefined {
  if (!client.usable) throw error;
}

async function list(
  { client, reading, path, place, origin, unlabelledOnly }: RemoteFolder,
  uids: readonly number[],
): Promise<RemoteMessage[]> {
  const found = new Map<number, FetchMessageObject>();
  const wanted = new Set(uids);
  const query = { flags: true, internalDate: true, size: true, labels: unlabelledOnly };
  for await (const row of client.fetch(`${uids[0]}:${uids.at(-1)}`, query, { uid: true })) {
    // A flag change by another client arrives as a row without a size.
    if (wanted.has(row.uid) && row.size !== undefined) found.set(row.uid, row);
  }
  const isLabelled = ({ labels = new Set() }: FetchMessageObject): boolean =>
    [...labels].some((label) => !/^\\(?:Important|Starred|Muted)$/.test(label));
  const rows = uids.flatMap((uid) => found.get(uid) ?? []).filter((row) => !(unlabelledOnly && isLabelled(row)));
  const known = await reading.recall(rows.map(({ uid }) => origin + uid));
  return rows.map(({ uid, size = 0, flags = new Set<string>(), internalDate }, at) => {
    return {
      kind: "message",
      where: `${path}, UID ${uid}`,
      places: [place],
      ...stateOfImapFlags([...flags]),
      receivedAt: internalDate instanceof Date ? internalDate.getTime() : undefined,
      origin: origin + uid,
      uid,
      size,
      sha256: known[at] ?? null,
    };
  });
}

function* groupsOf(listed: readonly RemoteMessage[]): Generator<RemoteMessage[]> {
  let group: RemoteMessage[] = [];
  let octets = 0;
  for (const message of listed) {
    octets += message.sha256 ? 0 : message.size;
    if (group.push(message) < FETCHED_AT_ONCE && octets < PIECE_SIZE) continue;
    yield group;
    [group, octets] = [[], 0];
  }
  if (group.length > 0) yield group;
}

async function* download(
  { client, reading }: RemoteFolder,
  group: readonly RemoteMessage[],
): AsyncGenerator<SourceItem> {
  const { maxMessageSize } = reading;
  const wanted = group.filter(({ sha256, size }) => !sha256 && size <= maxMessageSize).map(({ uid }) => uid);
  const starts = await fetchPieces(client, wanted, 0);
  for (const { uid, size, sha256, ...message } of group) {
    if (sha256) yield { ...message, body: { sha256 } };
    else if (size > maxMessageSize) yield lost(message.where, tooLarge(maxMessageSize));
    else {
      const body = new ImportBody(maxMessageSize);
      let isWhole = false;
      // The size that a server states can be a guess, so a message ends with its first short piece.
      async function* pieces(): AsyncGenerator<Buffer> {
        for (let start = 0; !isWhole && !body.excess; start += PIECE_SIZE) {
          const piece = (start === 0 && starts.get(uid)) || (await fetchPieces(client, [uid], start)).get(uid);
          isWhole = piece ? piece.length < PIECE_SIZE : start > 0 && start >= size;
          if (!piece) return;
          yield piece;
        }
      }
      await body.writeAll(pieces());
      const fault = body.excess ?? (isWhole ? null : "The other server would not send this message");
      if (fault) await body.dispose();
      yield fault ? lost(message.where, fault) : { ...message, body };
    }
  }
}

/**
 * Fetches one piece of each message, by UID. It omits messages that the server will not send, and stops collecting
 * after four times `PIECE_SIZE` in all.
 */
async function fetchPieces(client: ImapFlow, uids: readonly number[], start: number): Promise<Map<number, Buffer>> {
  const pieces = new Map<number, Buffer>();
  if (uids.length === 0) return pieces;
  let octets = 0;
  try {
    for await (const { uid, source } of client.fetch(
      uids.join(","),
      { source: { start, maxLength: PIECE_SIZE } },
      { uid: true },
    )) {
      if (!source || !uids.includes(uid) || octets > 4 * PIECE_SIZE) continue;
      octets += source.length;
      pieces.set(uid, source);
    }
  } catch (error) {
    rethrowIfDisconnected(client, error);
  }
  return pieces;
}

/** Logs in to another server, and returns its mail as the source of an import. */
export async function openRemote(
  dns: Pick<Dns, "addresses">,
  remote: RemoteAccount,
  reach: Reach,
): Promise<{ name: string; source: ImportSource; close(): void }> {
  const client = await connect(dns, remote, reach);
  const name = `${remote.user} at ${validHost(remote.host)}`;
  return { name, source: imapSource(client, `${name}:${remote.port}`), close: () => client.close() };
}
