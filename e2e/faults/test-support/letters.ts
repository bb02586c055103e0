import { createHash } from "node:crypto";
import type { Random } from "../../test-support/random.ts";

/** What the ledger keeps of a message given to the server: enough to recognise it later, byte for byte. */
export interface Letter {
  id: string;
  size: number;
  digest: string;
}

const TRACE =
  /^(?:(?:Return-Path|Delivered-To|Received|Authentication-Results|DKIM-Signature):.*\r\n(?:[ \t].*\r\n)*)*$/;

export const digestOf = (octets: string) => createHash("sha256").update(octets, "latin1").digest("hex");

/**
 * Generates a message, as a latin1 string. A few are larger than a storage chunk, or than the server buffers in memory.
 * Their References overlap, which makes threads merge.
 */
export function writeLetter(random: Random, id: string, from: string) {
  const kind = random.below(100);
  const size = kind === 0 ? 900_000 : kind < 4 ? 250_000 + random.below(200_000) : random.below(6000);
  const topic = random.below(40);
  const raw = [
    `Message-ID: <${id}@workload.test>`,
    `References: <topic-${topic}@workload.test> <topic-${topic + random.below(2)}@workload.test>`,
    `From: ${from}`,
    `Subject: Re: Letter number ${id}`,
    "Date: Tue, 04 Mar 2025 09:15:00 +0000",
    "MIME-Version: 1.0",
    "Content-Type: text/plain; charset=iso-8859-1",
    "Content-Transfer-Encoding: 8bit",
    "",
    ".",
    "..Grüße \t",
    random.bytes(size).toString("base64").replace(/.{76}/g, "$&\r\n"),
    "",
  ].join("\r\n");
  return { raw, letter: { id, size: raw.length, digest: digestOf(raw) } satisfies Letter };
}

export function idOf(raw: string) {
  return /^Message-ID: <(.+)@workload\.test>/m.exec(raw)?.[1];
}

/** Whether `raw` is exactly the original message, preceded only by the trace fields that a server adds. */
export function isIntact(raw: string, { size, digest }: Letter) {
  return digestOf(raw.slice(-size)) === digest && TRACE.test(raw.slice(0, -size));
}
