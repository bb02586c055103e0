import type { TransactionStep } from "../../delivery/api.ts";
import { type Forward, type ForwardParts, ownersOf, stageRescue } from "../../delivery/forwards.ts";
import type { OutboundSettings } from "../context.ts";
import { type DeliveryReport, writeReport } from "./report.ts";

/**
 * Prepares notices to a forward's owners that it failed or is delayed. They go straight to INBOX, and are not
 * forwarded.
 */
export async function stageOwnerNotices(
  parts: ForwardParts & { settings: OutboundSettings },
  forward: Forward,
  report: DeliveryReport,
): Promise<TransactionStep[]> {
  const isDelay = report.results[0]?.state === "deferred";
  const affected = new Set(report.results.map(({ address }) => address));
  const failing = forward.handling.targets.filter(({ address }) => affected.has(address));
  const place = forward.handling.checks?.quarantined ? "Junk" : "your inbox";
  const steps: TransactionStep[] = [];
  for (const { owner, targets } of await ownersOf(parts.accounts, failing)) {
    const rescue = isDelay ? [] : await stageRescue(parts, forward, { owner, targets });
    const came = `A message to ${[...new Set(targets.map(({ recipient }) => recipient))].join(", ")}`;
    const content = await writeReport(parts.settings, {
      ...report,
      sender: owner.address,
      results: report.results.filter(({ address }) => targets.some((target) => target.address === address)),
      intro: isDelay
        ? `${came} has not been forwarded yet to:`
        : `${came} ${rescue.length > 0 ? `is in ${place}, because it ` : ""}could not be forwarded to:`,
      headerOnly: true,
    });
    const envelope = { account: owner, sender: "", recipients: [owner.address], content };
    const handling = { kind: "copy", recipient: owner.address } as const;
    steps.push(...rescue, await parts.stage({ kind: "notice", ...envelope, handling }));
  }
  return steps;
}
