import type { FlagsAndKeywords } from "../import/found.ts";
import { Conversion, type FileContext, reasonOf } from "./convert.ts";
import { subjectOf } from "./header.ts";
import { receivedTime, stateOf } from "./items.ts";
import { type MapiMessage, Properties, TooLarge } from "./mapi.ts";
import type { PstFolder } from "./pst-folders.ts";

/** What the decoder process tells the import of an Outlook file, in order. */
export type OutlookOutput =
  /** Every folder of a .pst file, and how many items there are to read. */
  | { kind: "folders"; folders: PstFolder[]; total: number }
  /** The item with this number in the file comes next. It is the `position`th of its folder, from 1. */
  | { kind: "next"; number: number; folder: number; position: number; identity: string }
  /** A piece of the message that the next "message" ends. */
  | { kind: "bytes"; bytes: Buffer }
  | ({ kind: "message"; subject: string; receivedAt: number | undefined; missing: string[] } & FlagsAndKeywords)
  | { kind: "too-large"; subject: string }
  | { kind: "unreadable"; subject: string; reason: string }
  /** A .msg file that is, for example, a "contact". */
  | { kind: "not-mail"; what: string }
  /** An OLE file that is not Outlook's. */
  | { kind: "not-outlook" }
  /** A part of a .pst file's index cannot be read. */
  | { kind: "damaged-index"; reason: string };

export type Emit = (output: OutlookOutput) => void;

const PIECE_SIZE = 1024 * 1024;

/** How many bytes of a file may be read for one message. Its text is stored in UTF-16, in up to three formats. */
export function readingAllowance(maxSize: number): number {
  return 2 * maxSize + 16 * 1024 * 1024;
}

/** Converts one message, and emits either its bytes and state or the reason why it could not be read. */
export async function emitMessage(open: () => MapiMessage, file: FileContext, emit: Emit): Promise<void> {
  let subject = "";
  try {
    const message = open();
    const properties = new Properties(message.properties, file.codePage);
    subject = subjectOf(properties);
    const about = { subject, receivedAt: receivedTime(properties), ...stateOf(properties, file.named) };
    const conversion = new Conversion(file);
    const bytes = Buffer.concat(await conversion.message(message));
    for (let at = 0; at < bytes.length; at += PIECE_SIZE)
      emit({ kind: "bytes", bytes: bytes.subarray(at, at + PIECE_SIZE) });
    emit({ kind: "message", ...about, missing: conversion.missing });
  } catch (error) {
    emit(
      error instanceof TooLarge
        ? { kind: "too-large", subject }
        : { kind: "unreadable", subject, reason: reasonOf(error) },
    );
  }
}
