/** A report as it is stored, and the cleaning of the values that go into one. */
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { oneLineExcerpt } from "../../address/remote.ts";
import type { Source, Tally, TlsFailure } from "../api.ts";

/** Keeps the sum of any number of rows a finite number. */
const MAX_COUNT = 1e9;

export interface DmarcRow extends Source {
  disposition: "none" | "quarantine" | "reject";
  /** The first reason that the receiver gave for not applying the policy, or empty. */
  override: string;
  count: number;
}

export type TlsRow = (Tally & { policy: string }) | TlsFailure;

export type Report = {
  /** The policy domain, in lower case. It may be anybody's. */
  domain: string;
  /** What the reporter calls itself and this report. */
  organisation: string;
  id: string;
  /** Milliseconds. */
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

/** An IP address in its one usual spelling, or empty. */
export function addressOf(value: unknown): string {
  const text = textOf(value).replace(/^\[?(?:ipv6:)?|\]$|%.*$/gi, "");
  return isIP(text) !== 0 && ipaddr.isValid(text) ? ipaddr.process(text).toString() : "";
}

/** Reporters write seconds, milliseconds or a date, whichever their format asks for. NaN if it is none of them. */
export function timeOf(value: unknown): number {
  const text = textOf(value);
  if (/^\d{1,13}(?:\.\d+)?$/.test(text)) return Number(text) < 1e11 ? Number(text) * 1000 : Number(text);
  if (!/^[12]\d{3}-\d\d-\d\d/.test(text)) return Number.NaN;
  return Date.parse(/[T ][\d:.]+$/.test(text) ? `${text}Z` : text);
}
