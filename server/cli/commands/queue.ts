import { createAccounts } from "../../accounts/accounts.ts";
import type { Accounts } from "../../accounts/api.ts";
import { PosternError } from "../../base/errors.ts";
import type { QueueId } from "../../delivery/api.ts";
import { createDeliverer } from "../../inbound/deliver.ts";
import { createDns } from "../../net/dns.ts";
import { describeAttempt } from "../../outbound/host-errors.ts";
import { createOutbound, type OutboundService } from "../../outbound/outbound.ts";
import type { QueuedMessage } from "../../outbound/queue/admin.ts";
import { type CommandContext, withStore } from "../with-store.ts";

export function listQueue({ json = false }: { json?: boolean }): Promise<number> {
  return withOutbound(async ({ admin }) => {
    let isEmpty = true;
    for await (const message of admin.list()) {
      console.log(json ? JSON.stringify({ ...message, sendAt: message.sendAt.getTime() }) : described(message));
      isEmpty = false;
    }
    if (isEmpty && !json) console.log("The queue is empty.");
  });
}

export function retryQueued(id: string | undefined): Promise<number> {
  const chosen = id === undefined ? "all" : queueId(id);
  return withOutbound(async ({ admin }) => {
    const count = await admin.retry(chosen);
    if (count === 0) console.log("Nothing is waiting for another attempt.");
    else console.log(`${count} ${count === 1 ? "message is" : "messages are"} due now.`);
  });
}

export function dropQueued(id: string, { bounce }: { bounce: boolean }): Promise<number> {
  const chosen = queueId(id);
  return withOutbound(async ({ admin }) => {
    await admin.drop(chosen, { bounce });
    console.log(`Dropped message ${chosen}.`);
  });
}

/** The service is not started, so only a server ever delivers. */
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

function queueId(text: string): QueueId {
  if (/^\d{1,15}$/.test(text)) return Number(text) as QueueId;
  throw new PosternError("invalid", `${JSON.stringify(text)} is not a message's number. See postern queue list.`);
}

function described({ id, sender, size, sendAt, recipients }: QueuedMessage): string {
  const time = (when: number | Date): string => new Date(when).toISOString().replace(/\.\d+Z$/, "Z");
  const lines = recipients.flatMap((recipient) => {
    const { address, state, nextAttemptAt } = recipient;
    const due = nextAttemptAt === null ? "" : `, due ${time(nextAttemptAt)}`;
    return [`  ${address}  ${state}${due}`, ...describeAttempt(recipient).map((line) => `    ${line}`)];
  });
  return [`${id}  ${time(sendAt)}  ${size} bytes  from <${sender}>`, ...lines].join("\n");
}
