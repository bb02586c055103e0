import type { Dns } from "../../net/dns.ts";
import type { Settings } from "../../settings/settings.ts";
import type { DomainRecord, RecordStatus } from "../api.ts";

export interface RecordCheck {
  record: DomainRecord;
  domain: string;
  dns: Dns;
  settings: Settings;
}

export const OK: RecordStatus = { status: "ok" };

/** For a record that does its job and could be better. */
export function advised(detail: string): RecordStatus {
  return { status: "ok", detail };
}

export function wrong(detail: string): RecordStatus {
  return { status: "wrong", detail };
}

export function missing(detail: string): RecordStatus {
  return { status: "missing", detail };
}
