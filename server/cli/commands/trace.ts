import { Command } from "commander";
import { PosternError } from "../../base/errors.ts";
import { printable } from "../../format/printable.ts";
import { parseMoment } from "../../settings/moments.ts";
import { OUTCOMES, type Story, type TraceOutcome } from "../../trace/api.ts";
import { shortTime } from "../output.ts";

interface Options {
  since?: string;
  until?: string;
  outcome?: string[];
  limit: string;
  json?: boolean;
}

export const trace = new Command("trace")
  .description("show what happened to messages, on their way in and out")
  .argument("[text]", "an address, a domain, a Message-ID, an IP address, or a queue number or reply id")
  .option("--since <time>", "from this time on: 2h, 3d, 2026-03-01 or 2026-03-01T14:30 (UTC)")
  .option("--until <time>", "before this time")
  .option("--outcome <list>", `only these, with commas between: ${OUTCOMES.join(", ")}`, addOutcomes)
  .option("--limit <number>", "show at most this many messages, the latest first", "20")
  .option("--json", "print a line of JSON for each message")
  .action(printTrace);

function addOutcomes(list: string, earlier: string[] = []): string[] {
  return [...earlier, ...list.split(",")];
}

async function printTrace(text: string | undefined, options: Options): Promise<void> {
  const query = {
    text,
    since: options.since === undefined ? undefined : parseMoment(options.since),
    until: options.until === undefined ? undefined : parseMoment(options.until),
    outcomes: options.outcome?.map(outcomeNamed),
    limit: Number(options.limit),
  };
  // Loaded here, so that --help and the other subcommands do not pay for them.
  const { withStore } = await import("../with-store.ts");
  const { TraceService } = await import("../../trace/trace.ts");
  const { stories, next, explanation } = await withStore({ mustExist: true }, (context) =>
    new TraceService(context).search(query),
  );

  for (const story of stories) console.log(options.json ? printable(JSON.stringify(story)) : `${described(story)}\n`);
  const remarks = next ? [`There are earlier ones. Add --until ${next.toISOString()} to see them.`] : explanation;
  for (const remark of remarks) (options.json ? console.error : console.log)(remark);
}

function outcomeNamed(name: string): TraceOutcome {
  const outcome = OUTCOMES.find((known) => known === name.trim().toLowerCase());
  if (outcome) return outcome;
  throw new PosternError("invalid", `${JSON.stringify(name)} is not an outcome. Choose from ${OUTCOMES.join(", ")}.`);
}

function described({ sender, from, messageId, recipients, outcomes, steps, omitted }: Story): string {
  const indent = " ".repeat("  2026-03-01T14:30:00Z  ".length);
  const lines = [
    `Outcome:    ${outcomes.join(", ")}`,
    ...(from || sender !== undefined ? [`From:       ${from ?? (sender || "<>")}`] : []),
    ...(from && sender !== undefined && sender !== from ? [`Envelope:   ${sender || "<>"}`] : []),
    ...(recipients.length > 0 ? [`To:         ${recipients.join(", ")}`] : []),
    ...(messageId ? [`Message-ID: <${messageId}>`] : []),
    ...steps.flatMap(({ at, summary, lines, due }) => [
      `  ${shortTime(at)}  ${summary}`,
      ...[...lines, ...(due ? [`${due.label}: ${shortTime(due.at)}`] : [])].map((line) => indent + line),
    ]),
    ...(omitted > 0 ? [`  ${omitted} steps in the middle are left out.`] : []),
  ];
  return lines.map(printable).join("\n");
}
