import type { MailState } from "../mail/state.ts";

/** Tailwind's `@3xl`, from which a row has one line and not three. */
const WIDE_LIST = 768;

/** Enough to fill a tall window, for the server, which cannot measure one. */
export function unmeasuredRows({ device, preferences }: Pick<MailState, "device" | "preferences">): number {
  return device.listWidth >= WIDE_LIST || preferences.readerPosition === "below" ? 30 : 15;
}
