import { counted } from "../../../format/counts.ts";
import { printable } from "../../../format/printable.ts";
import type { QueuedMessage } from "../../../outbound/queue/admin.ts";
import { describeAttempt, HOLD_REASONS } from "../../../outbound/queue/describe.ts";
import { isEverything, isWholeAccount, type QueueSelection } from "../../../outbound/queue/selection.ts";
import { shortTime, table } from "../../output.ts";
import { withOutbound } from "../../with-outbound.ts";

export function listQueue(selection: QueueSelection, { json = false }: { json?: boolean }): Promise<number> {
  return withOutbound(async ({ admin }) => {
    let isEmpty = true;
    for await (const message of admin.list(selection)) {
      console.log(json ? JSON.stringify({ ...message, sendAt: message.sendAt.getTime() }) : described(message));
      isEmpty = false;
    }
    if (isEmpty && !json) console.log(isEverything(selection) ? "The queue is empty." : "No message matches.");
  });
}

export function listHolds(): Promise<number> {
  return withOutbound(async ({ admin }) => {
    const rows = (await admin.accountsOnHold()).map(({ address, since, messages, reason }) => [
      address,
      shortTime(since),
      String(messages),
      reason ?? "Only mail that was already queued is on hold.",
    ]);
    console.log(table(["ACCOUNT", "SINCE", "MESSAGES", "WHY"], rows, "Nothing is on hold.").join("\n"));
  });
}

export function retryQueued(selection: QueueSelection): Promise<number> {
  return withOutbound(async ({ admin }) => {
    const count = await admin.retry(selection);
    if (count === 0) console.log("Nothing is waiting for another attempt.");
    else console.log(`${count} ${count === 1 ? "message is" : "messages are"} due now.`);
  });
}

export function holdQueued(selection: QueueSelection): Promise<number> {
  return withOutbound(async ({ admin }) => {
    console.log(`Put ${counted(await admin.hold(selection), "message")} on hold.`);
    if (isWholeAccount(selection)) console.log("The account's further mail to other servers is held too.");
  });
}

export function releaseQueued(selection: QueueSelection): Promise<number> {
  return withOutbound(async ({ admin }) => {
    console.log(`Released ${counted(await admin.release(selection), "message")}.`);
    if (isWholeAccount(selection)) console.log("The account's sending is not on hold.");
  });
}

export function dropQueued(selection: QueueSelection, { bounce }: { bounce: boolean }): Promise<number> {
  const { ids, ...filters } = selection;
  const [only] = ids?.length === 1 && isEverything(filters) ? ids : [];
  return withOutbound(async ({ admin }) => {
    if (only === undefined)
      console.log(`Dropped ${counted(await admin.dropAll(selection, { tell: bounce }), "message")}.`);
    else {
      await admin.drop(only, { bounce });
      console.log(`Dropped message ${only}.`);
    }
  });
}

function described({ id, accountAddress, kind, sender, size, sendAt, hold, recipients }: QueuedMessage): string {
  const lines = recipients.flatMap((recipient) => {
    const { address, state, nextAttemptAt } = recipient;
    const due = nextAttemptAt === null ? "" : `, due ${shortTime(nextAttemptAt)}`;
    return [`  ${address}  ${state}${due}`, ...describeAttempt(recipient).map((line) => `    ${line}`)];
  });
  const heading = [`${id}  ${shortTime(sendAt)}  ${size} bytes  from <${sender}>`];
  if (accountAddress !== null) heading.push(`account ${accountAddress} (${kind})`);
  if (hold !== null) heading.push(HOLD_REASONS[hold]);
  return [heading.join("  "), ...lines].map(printable).join("\n");
}
