/** Apple Mail takes attachments out of its messages, and leaves each part's header with the size that it had. */
import { fileName } from "../../mime/header/parameters.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import type { Part } from "../../mime/types.ts";
import { MessageHead } from "./head.ts";

/** A part whose body Apple Mail took out, with its IMAP part number. */
export interface Gap {
  part: Part;
  number: string;
}

export const TAKEN_OUT = /^x-apple-content-length:/im;

export function gapsIn(message: Buffer): Gap[] {
  return [...gapsBelow(message, parseMessage(message).root, "")];
}

export function withoutParts(gaps: readonly Gap[]): string {
  const names = gaps.map(({ part, number }) => `${fileName(part) ?? "text"} (part ${number})`);
  const advice = "Import the folder that has both Messages and Attachments, or else import from the IMAP server";
  return `It lacks ${names.join(", ")}, which Apple Mail keeps apart or has not downloaded. ${advice}`;
}

function* gapsBelow(bytes: Buffer, part: Part, number: string): Generator<Gap> {
  const children = part.children ?? part.message?.root.children;
  if (children) {
    for (const [at, child] of children.entries()) yield* gapsBelow(bytes, child, `${number && `${number}.`}${at + 1}`);
    return;
  }
  const isTakenOut =
    Number(new MessageHead(bytes.subarray(part.start, part.bodyStart)).get("x-apple-content-length")) > 0;
  if (isTakenOut && bytes.toString("latin1", part.bodyStart, part.end).trim() === "")
    yield { part, number: number || "1" };
}
