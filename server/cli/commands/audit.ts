import { once } from "node:events";
import { Command, InvalidArgumentError, Option } from "commander";
import type { AuditEntry, AuditFilter } from "../../accounts/audit/api.ts";
import { describeActor, describeDetails } from "../../accounts/audit/wording.ts";
import { DAY } from "../../async/time.ts";
import { printable } from "../../format/printable.ts";
import { parseMoment } from "../../settings/moments.ts";
import { withAccounts } from "../administer.ts";
import { shortTime, table } from "../output.ts";

const DEFAULT_LIMIT = 50;

interface AuditOptions extends AuditFilter {
  limit?: number;
  csv?: boolean;
  json?: boolean;
}

export const audit = new Command("audit")
  .description("show who changed what, newest first")
  .argument("[text]", "only entries that hold this text, such as an address")
  .option("--actor <text>", "only changes by this person or from this IP address")
  .option("--action <name>", "only this action, such as user.delete, or this kind, such as user")
  .option("--since <time>", "a date or time in UTC such as 2026-03-31T09:00, or an age such as 12h or 7d", (text) =>
    parseMoment(text),
  )
  .option("--until <time>", "the same; a date includes that whole day", parseEnd)
  .option("--before <number>", "only entries older than the one with this number", parseCount)
  .option("--limit <count>", `how many to show (default: ${DEFAULT_LIMIT}, or all with --csv or --json)`, parseCount)
  .option("--csv", "print CSV")
  .addOption(new Option("--json", "print a line of JSON for each entry").conflicts("csv"))
  .action((search: string | undefined, { limit, csv, json, ...options }: AuditOptions) =>
    withAccounts(async (accounts) => {
      const filter = { ...options, search };
      if (!csv && !json) {
        const shown = limit ?? DEFAULT_LIMIT;
        return listing(await accounts.audit.list(filter, shown + 1), shown);
      }
      const { auditCsv, auditPages } = await import("../../accounts/audit/export.ts");
      if (csv) for await (const chunk of auditCsv(accounts.audit, filter, limit)) await print(chunk);
      else {
        for await (const page of auditPages(accounts.audit, filter, limit)) {
          await print(page.map((entry) => `${printable(JSON.stringify(entry))}\n`).join(""));
        }
      }
      return [];
    }),
  );

function listing(found: AuditEntry[], limit: number): string[] {
  const entries = found.slice(0, limit);
  const rows = entries.map(({ id, at, actor, action, target, details }) => [
    `${id}`,
    shortTime(at),
    describeActor(actor),
    action,
    target,
    describeDetails(details),
  ]);
  const lines = table(["NUMBER", "TIME", "WHO", "ACTION", "TARGET", "DETAILS"], rows, "No entries found.");
  return found.length > limit ? [...lines, `For older entries, add --before ${entries.at(-1)?.id}.`] : lines;
}

async function print(output: string | Buffer): Promise<void> {
  if (!process.stdout.write(output)) await once(process.stdout, "drain");
}

function parseCount(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number from 1.");
}

/** A date without a time includes that whole day. */
function parseEnd(text: string): Date {
  return new Date(parseMoment(text).getTime() + (/^[\d-]+$/.test(text.trim()) ? DAY : 0));
}
