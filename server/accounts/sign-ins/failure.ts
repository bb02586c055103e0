import type { Origin } from "../api.ts";
import type { FailureReason } from "./api.ts";

/** One failed login. */
export interface Failure {
  reason: FailureReason;
  origin: Origin;
  /** The name of the revoked app password that was tried. */
  appPassword?: string;
}

/** Whether a failure counts towards a lock-out. */
export function isGuess(reason: FailureReason): boolean {
  return reason === "wrong-password" || reason === "wrong-code" || reason === "no-account";
}
