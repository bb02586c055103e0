import type { Database } from "../../db/database.ts";
import { createBreakIns } from "../admin/break-in/break-in.ts";
import { type NextApp, startNext } from "../http/next.ts";
import { createCompose } from "../mail/compose/compose.ts";
import { createDns } from "../net/dns.ts";
import type { OutboundService } from "../outbound/outbound.ts";
import { createTransfer } from "../transfer/transfer.ts";
import { provideServices, type Services } from "./services.ts";
import type { Teardown } from "./teardown.ts";

/** The services that run whether or not the webmail is on. */
export type MailServices = Omit<Services, "transfer" | "compose" | "breakIns"> & { outbound: OutboundService };

/** Starts Next and the services that only its pages use. With the webmail off, this module is not even loaded. */
export async function startPages(
  database: Database,
  running: MailServices,
  { teardown, mode }: { teardown: Teardown; mode: "production" | "development" },
): Promise<NextApp> {
  const { store, accounts, outbound, settings, log } = running;
  const transfer = createTransfer({ database, store, dns: createDns(settings.dnsServers), settings, log });
  teardown.defer(() => transfer.close());
  const compose = createCompose({ database, store, accounts, outbound, maxMessageSize: settings.maxMessageSize });
  provideServices({ ...running, transfer, compose, breakIns: createBreakIns({ database, store, accounts }) });

  const next = await startNext(mode);
  teardown.defer(() => next.close());
  return next;
}
