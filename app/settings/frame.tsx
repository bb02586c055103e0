import { cookies } from "next/headers";
import type { ReactNode } from "react";
import { DEVICE_COOKIE, parseDevice, type Region } from "../../components/layout/device.ts";
import { SettingsShell } from "../../components/settings/shell.tsx";
import { services } from "../../server/runtime/services.ts";
import { sessionOrOutage } from "../session.ts";

export async function readRegion(): Promise<Region> {
  const { locale, timeZone } = parseDevice((await cookies()).get(DEVICE_COOKIE)?.value);
  return { locale, timeZone };
}

/**
 * The layout of the settings and administration pages. It controls no access, because Next does not render a layout
 * again on each navigation. Every page checks the session itself.
 */
export async function SettingsLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const session = await sessionOrOutage();
  if (session === null || session === "outage") return children;
  const modSeq = await services().store.account(session.account.id).modSeq();
  return (
    <SettingsShell account={session.account} storageId={session.storageId} modSeq={modSeq} {...(await readRegion())}>
      {children}
    </SettingsShell>
  );
}
