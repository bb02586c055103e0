import { createAccounts } from "../../../accounts/accounts.ts";
import type { BreakIns, Finding, RecordedFinding, Report } from "../../../admin/break-in/api.ts";
import { createBreakIns } from "../../../admin/break-in/break-in.ts";
import { inSections } from "../../../admin/break-in/sections.ts";
import { printable } from "../../../format/printable.ts";
import { timeToMinute } from "../../output.ts";
import { withStore } from "../../with-store.ts";
import type { ReviewOptions } from "./break-in.ts";
import { linkOf } from "./invitation-link.ts";

export function secure(written: string, options: { enable?: boolean }): Promise<void> {
  return withBreakIns(async (breakIns) => {
    const { address, report, invitation } = await breakIns.secure(written, options);
    const has = (holds: (finding: RecordedFinding) => boolean): boolean => report.findings.some(holds);
    const lines = [
      `Secured ${address}. Its password works nowhere, and all its connections are closed.`,
      ...describe(report.findings),
      "",
    ];
    if (has(({ state }) => state === "off")) {
      lines.push("Remove what the thief left, and then put back the rest:");
      lines.push(
        `  postern user review ${address} --remove NUMBER,NUMBER`,
        `  postern user review ${address} --restore rest`,
      );
    }
    if (has(({ kind }) => kind === "queued-mail")) {
      lines.push(
        "Its queued mail is on hold. Look at it, and then drop or release it:",
        `  postern queue list --account ${address}`,
      );
    }
    if (has(({ kind }) => kind === "deleted-mail"))
      lines.push("Bring back deleted mail:", `  postern user recover ${address}`);
    if (invitation) {
      lines.push(
        `Give the owner this link in person or by phone. It sets a new password, once, until ${time(invitation.expiresAt)}:`,
      );
      lines.push(`  ${await linkOf(invitation)}`);
    } else {
      lines.push(
        "The account is disabled. To let its owner back in:",
        `  postern user enable ${address}`,
        `  postern user invite ${address}`,
      );
    }
    print(lines);
  });
}

export function review(address: string, { now, restore, remove, json }: ReviewOptions): Promise<void> {
  return withBreakIns(async (breakIns) => {
    if (restore || remove) {
      const decisions = [
        ["remove", remove],
        ["restore", restore],
      ] as const;
      // `rest` means the items that the other option does not name, so the option with numbers runs first.
      for (const [decision, items] of remove === "rest" ? decisions.toReversed() : decisions) {
        if (!items) continue;
        const changed = await breakIns[decision](address, items);
        const verb = decision === "remove" ? "Removed" : "Put back";
        print(
          changed.length > 0
            ? changed.map(({ number, title }) => `${verb} ${number}: ${title}`)
            : ["Nothing is still off."],
        );
      }
      return;
    }
    const reports = now ? [] : await breakIns.reports(address);
    if (reports.length > 0) return printReports(reports, json);
    const findings = await breakIns.inspect(address);
    if (json) for (const one of findings) console.log(JSON.stringify(one));
    else print(findings.length > 0 ? ["In force now:", ...describe(findings)] : ["Nothing was found in the account."]);
  });
}

/**
 * After a password reset, lists what a thief could have left in force. It writes to standard error, so that scripts are
 * not disturbed.
 */
export function warnOfLeftovers(address: string): Promise<void> {
  return withBreakIns(async (breakIns) => {
    const left = await breakIns.leftovers(address);
    if (left.length === 0) return;
    const advice = `If the password was stolen, run: postern user secure ${address}`;
    console.error(
      ["The new password leaves all this in force:", ...describe(left), "", advice].map(printable).join("\n"),
    );
  });
}

function withBreakIns(work: (breakIns: BreakIns) => Promise<void>): Promise<void> {
  return withStore({ mustExist: true }, ({ settings, database, store }) => {
    const accounts = createAccounts({ database, store, domain: settings.domain });
    return work(createBreakIns({ database, store, accounts }));
  });
}

function printReports(reports: readonly Report[], json = false): void {
  for (const { securedAt, findings } of reports) {
    if (json) for (const one of findings) console.log(JSON.stringify({ securedAt, ...one }));
    else print([`Secured at ${time(securedAt)}:`, ...describe(findings), ""]);
  }
}

function describe(all: readonly (Finding | RecordedFinding)[]): string[] {
  return inSections(all).flatMap(({ title, findings }) => ["", title, ...findings.flatMap(linesOf)]);
}

function linesOf(finding: Finding | RecordedFinding): string[] {
  const { title, detail, madeAt } = finding;
  const mark = "number" in finding ? `${String(finding.number).padStart(3)}  ${finding.state.padEnd(9)}  ` : "  ";
  // The "|" prefix keeps text written by the thief from passing for a line of the report.
  const quoted =
    detail === ""
      ? []
      : detail
          .trimEnd()
          .split(/\r?\n/)
          .map((line) => `${" ".repeat(mark.length)}| ${line.replaceAll("\t", "  ")}`);
  return [`${mark}${title}${madeAt ? `  (${time(madeAt)})` : ""}`, ...quoted];
}

function time(when: Date): string {
  return `${timeToMinute(when)} UTC`;
}

function print(lines: readonly string[]): void {
  console.log(lines.map(printable).join("\n"));
}
