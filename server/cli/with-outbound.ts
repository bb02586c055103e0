import { createAccounts } from "../accounts/accounts.ts";
import type { Accounts } from "../accounts/api.ts";
import type { DomainSetup } from "../domains/api.ts";
import { createDomainSetup } from "../domains/domains.ts";
import { createDeliverer } from "../inbound/deliver.ts";
import { createDns } from "../net/dns.ts";
import { createOutbound, type OutboundService } from "../outbound/outbound.ts";
import { type CommandContext, withStore } from "./with-store.ts";

/** Runs `work` with the outbound service. Its queue is not started, so only a server ever delivers mail. */
export async function withOutbound(
  work: (outbound: OutboundService, context: CommandContext & { accounts: Accounts }) => Promise<void>,
): Promise<number> {
  await withStore({ mustExist: true }, (context) => {
    const { settings, database, store } = context;
    const accounts = createAccounts({ database, store, domain: settings.domain });
    const inbound = createDeliverer({ store });
    return work(createOutbound({ ...context, accounts, inbound, dns: createDns(settings.dnsServers) }), {
      ...context,
      accounts,
    });
  });
  return 0;
}

export async function withDomains(
  work: (domains: DomainSetup, context: CommandContext) => Promise<void>,
): Promise<void> {
  await withOutbound((outbound, context) =>
    work(createDomainSetup({ ...context, outbound, dns: createDns(context.settings.dnsServers) }), context),
  );
}
