/** The stored form of a report, and the functions that sanitise the values in it. */
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { oneLineExcerpt } from "../../address/remote.ts";
import type { MailSource, PassFailCounts, TlsFailure } from "../api.ts";

/** Counts are capped so that their sum stays finite, however many rows there are. */
const MAX_COUNT = 1e9;

export interface DmarcRow extends MailSource {
  disposition: "none" | "quarantine" | "reject";
  /** The first reason that the receiver gave for not applying the policy, or empty. */
  override: string;
  count: number;
}

export type TlsRow = (PassFailCounts & { policy: string }) | TlsFailure;

export type ReceivedReport = {
  /** The policy domain, in lower case. It is not necessarily a local domain. */
  domain: string;
  /** The reporter's own name for itself. `id` is its name for this report. */
  organisation: string;
  id: string;
  /** The period covered, in milliseconds since the epoch. */
  begin: number;
  end: number;
} & ({ kind: "dmarc"; rows: DmarcRow[] } | { kind: "tls"; rows: TlsRow[] });

/** Says why a file that looks like a report cannot be read. */
export class UnreadableReport extends Error {}

export function textOf(value: unknown, length = 253): string {
  return typeof value === "string" || typeof value === "number" ? oneLineExcerpt(String(value).trim(), length) : "";
}

export function nameOf(value: unknown): string {
  return textOf(value).toLowerCase().replace(/\.$/, "");
}

export function countOf(value: unknown): number {
  const text = textOf(value);
  return /^\+?\d+$/.test(text) ? Math.min(Number(text), MAX_COUNT) : 0;
}

/** Returns an IP address in canonical form, or "" if the value is not one. */
export function addressOf(value: unknown): string {
  const text = textOf(value).replace(/^\[?(?:ipv6:)?|\]$|%.*$/gi, "");
  return isIP(text) !== 0 && ipaddr.isValid(text) ? ipaddr.process(text).toString() : "";
}

/** Parses seconds, milliseconds or an ISO date, since reporters use all three. Returns milliseconds, or NaN. */
export function timeOf(value: unknown): number {
  const text = textOf(value);
  if (/^\d{1,13}(?:\.\d+)?$/.test(text)) return Number(text) < 1e11 ? Number(text) * 1000 : Number(text);
  if (!/^[12]\d{3}-\d\d-\d\d/.test(text)) return Number.NaN;
  return Date.parse(/[T ][\d:.]+$/.test(text) ? `${text}Z` : text);
}
