import { Command } from "commander";
import { PosternError } from "../../../base/errors.ts";
import type { QueueId } from "../../../delivery/api.ts";
import type { QueueSelection } from "../../../outbound/queue/selection.ts";

export const queue = new Command("queue").description("manage mail that is waiting to be delivered");

type Options = Omit<QueueSelection, "ids"> & { json?: boolean; bounce?: boolean };
type Actions = typeof import("./actions.ts");

/** Adds a subcommand that works on part of the queue. Its code is loaded only when it runs. */
function selecting(
  name: string,
  without: "everything" | "error",
  run: (actions: Actions, selection: QueueSelection, options: Options) => Promise<number>,
): Command {
  return queue
    .command(name)
    .argument("[number...]", "messages, as list shows them")
    .option("--account <address>", "the mail that this account caused, whatever its sender")
    .option("--sender <address>", "the mail with this envelope sender, from this domain, or from <>")
    .option("--domain <domain>", "the recipients at this outside domain")
    .option("--on-hold", "only what is on hold")
    .action(async (numbers: string[], options: Options, command: Command) => {
      const { account, sender, domain, onHold } = options;
      const selection = { ids: numbers.length > 0 ? numbers.map(queueId) : undefined, account, sender, domain, onHold };
      if (without === "error" && Object.values(selection).every((part) => part === undefined)) {
        command.error("error: name the messages by number, or with --account, --sender, --domain or --on-hold");
      }
      await run(await import("./actions.ts"), selection, options);
    });
}

selecting("list", "everything", ({ listQueue }, selection, options) => listQueue(selection, options))
  .description("show each waiting message and how its recipients stand")
  .option("--json", "print a line of JSON for each message");

selecting("retry", "everything", ({ retryQueued }, selection) => retryQueued(selection)).description(
  "try deferred mail again now",
);

selecting("hold", "error", ({ holdQueued }, selection) => holdQueued(selection)).description(
  "keep mail in the queue until it is released; with --account alone, that account's later mail too",
);

selecting("release", "error", ({ releaseQueued }, selection) => releaseQueued(selection)).description(
  "let mail that is on hold go; with --account alone, also lift that account's hold",
);

selecting("drop", "error", ({ dropQueued }, selection, { bounce = true }) => dropQueued(selection, { bounce }))
  .description("give up on mail: one number is bounced, and for more each account gets one notice")
  .option("--no-bounce", "send no bounce or notice");

queue
  .command("holds")
  .description("list the accounts that are on hold or have mail on hold")
  .action(async () => void (await (await import("./actions.ts")).listHolds()));

function queueId(text: string): QueueId {
  if (/^\d{1,15}$/.test(text)) return Number(text) as QueueId;
  throw new PosternError("invalid", `${JSON.stringify(text)} is not a message's number. See postern queue list.`);
}
