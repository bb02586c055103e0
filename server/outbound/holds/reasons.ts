import type { HoldReason } from "../api.ts";

export const HOLD_REASONS: Record<HoldReason, string> = {
  administrator: "An administrator put it on hold.",
  disabled: "Put on hold when its account was disabled.",
  "break-in": "Put on hold when its account was secured.",
  account: "Put on hold with all its account's sending.",
};
