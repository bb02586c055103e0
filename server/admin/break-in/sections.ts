import type { FindingKind } from "./api.ts";

/** The parts of a report, in the order in which they are shown. */
const SECTIONS = [
  {
    title: "Settings",
    kinds: [
      "administrator",
      "forwarding",
      "rule",
      "out-of-office",
      "script",
      "share",
      "signature",
      "auto-empty",
      "sender-rule",
    ],
  },
  { title: "Ways in", kinds: ["password", "two-step", "app-password", "session", "signed-urls"] },
  { title: "Also to check", kinds: ["queued-mail", "deleted-mail", "import", "display-name", "access"] },
  { title: "Recent changes and sign-ins", kinds: ["activity", "sign-in"] },
] as const satisfies readonly { title: string; kinds: readonly FindingKind[] }[];

/** The sections that have any findings. */
export function inSections<One extends { kind: FindingKind }>(
  findings: readonly One[],
): { title: string; findings: One[] }[] {
  return SECTIONS.map(({ title, kinds }) => ({
    title,
    findings: kinds.flatMap((kind) => findings.filter((one) => one.kind === kind)),
  })).filter((section) => section.findings.length > 0);
}
