import type { MailState } from "../mail/state.ts";

/** Tailwind's `@3xl` breakpoint. From this width on, a row has one line instead of three. */
const WIDE_LIST = 768;

/** How many rows to render before the window can be measured, as on the server: enough to fill a tall window. */
export function initialRowCount({ device, preferences }: Pick<MailState, "device" | "preferences">): number {
  return device.listWidth >= WIDE_LIST || preferences.readerPosition === "below" ? 30 : 15;
}
