import { SECONDS_PER_DAY } from "../../server/async/time.ts";

// Settings that belong to a browser and not to an account: its locale, time zone and pane sizes. They are kept in a
// cookie, so that the server can render the page with them.

export interface Region {
  locale: string;
  timeZone: string;
}

export interface PaneSizes {
  sidebarWidth: number;
  listWidth: number;
  listHeight: number;
}

export type Device = Region & PaneSizes;

export const DEVICE_COOKIE = "postern-device";

/** In pixels. */
export const PANE_LIMITS = {
  sidebarWidth: { min: 176, max: 400, initial: 232 },
  listWidth: { min: 320, max: 900, initial: 420 },
  listHeight: { min: 160, max: 900, initial: 340 },
} as const;

export function clampPane(pane: keyof PaneSizes, size: number): number {
  const { min, max, initial } = PANE_LIMITS[pane];
  return size > 0 ? Math.min(max, Math.max(min, Math.round(size))) : initial;
}

function supportedRegion(locale: string | null, timeZone: string | null): Region {
  try {
    const resolved = new Intl.DateTimeFormat(locale ?? "en", { timeZone: timeZone ?? "UTC" }).resolvedOptions();
    return { locale: resolved.locale, timeZone: resolved.timeZone };
  } catch {
    return { locale: "en", timeZone: "UTC" };
  }
}

/** Parses the device cookie. A missing or invalid value takes its default. */
export function parseDevice(cookie: string | undefined): Device {
  const values = new URLSearchParams(cookie);
  return {
    ...supportedRegion(values.get("locale"), values.get("timeZone")),
    sidebarWidth: clampPane("sidebarWidth", Number(values.get("sidebarWidth"))),
    listWidth: clampPane("listWidth", Number(values.get("listWidth"))),
    listHeight: clampPane("listHeight", Number(values.get("listHeight"))),
  };
}

export function browserRegion(): Region {
  return supportedRegion(navigator.language, new Intl.DateTimeFormat().resolvedOptions().timeZone);
}

const YEAR_SECONDS = 365 * SECONDS_PER_DAY;

/** Changes part of this browser's cookie. */
export function saveDevice(change: Partial<Device>): void {
  const saved = document.cookie.split("; ").find((cookie) => cookie.startsWith(`${DEVICE_COOKIE}=`));
  const values = new URLSearchParams(saved?.slice(DEVICE_COOKIE.length + 1));
  for (const [name, value] of Object.entries(change)) values.set(name, String(value));
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API is missing from browsers that are still in use.
  document.cookie = `${DEVICE_COOKIE}=${values}; Path=/; Max-Age=${YEAR_SECONDS}; SameSite=Lax`;
}
