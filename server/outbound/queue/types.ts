import type { MessageKey } from "../../delivery/api.ts";
import type { Handling } from "../../delivery/handling.ts";
import type { QueueTrace } from "../../trace/api.ts";
import type { DsnRequest, HostError } from "../api.ts";

/** Identifies a delivery: one message to one destination, which is a remote domain or `LOCAL`. */
export interface DeliveryKey extends MessageKey {
  destination: string;
}

export function deliveryName({ id, destination }: DeliveryKey): string {
  return `${id} ${destination}`;
}

export interface WaitingRecipient {
  position: number;
  address: string;
  /** The host errors of the last attempt that tried a host. In a result, those of the attempt just made. */
  hostErrors?: HostError[] | null;
}

/** A delivery that this process has the lease on. Times are by the database's clock. */
export interface ClaimedDelivery extends DeliveryKey {
  claim: string;
  /** The number of earlier attempts. */
  attempts: number;
  warned: boolean;
  sender: string;
  size: number;
  eightBit: boolean;
  utf8Header: boolean;
  handling: Handling | null;
  dsn: DsnRequest | null;
  /** Null if it was queued while the message trace was off. */
  trace: QueueTrace | null;
  sendAt: Date;
  /** When it was sent, or last released from a hold. The time until it expires counts from here. */
  waitingSince: Date;
  now: Date;
  recipients: WaitingRecipient[];
}

/** How an attempt went for one recipient. */
export interface AttemptResult {
  state: "delivered" | "deferred" | "failed";
  /** An enhanced status code (RFC 3463). */
  status: string;
  detail: string;
  host?: string;
  /** `detail` is the host's own reply. */
  quoted?: boolean;
  /** The host took the message and offers DSN, so any report of success is up to it. */
  dsnPassedOn?: boolean;
  /** Local delivery has put this in the message trace already. */
  isTraced?: boolean;
}

export type RecipientResult = WaitingRecipient & AttemptResult;

/** Builds a result with our own text. The first digit of `status` decides the state. */
export function attemptResult(status: string, detail: string, host?: string): AttemptResult {
  return { state: status[0] === "2" ? "delivered" : status[0] === "4" ? "deferred" : "failed", status, detail, host };
}

/** For the recipients that an attempt had not reached when its delivery was put on hold or dropped. */
export const STOPPED = attemptResult("4.7.0", "The attempt was stopped, because the message was put on hold.");
