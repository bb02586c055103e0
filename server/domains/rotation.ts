import { PosternError } from "../base/errors.ts";
import type { Dns } from "../net/dns.ts";
import type { DkimRotation } from "../outbound/dkim/rotation.ts";
import type { CheckedRecord, DomainRecord, KeyRotation, RotationStatus } from "./api.ts";
import { rotationRecords } from "./records.ts";

export interface RotationOptions {
  keys: Pick<DkimRotation, "state" | "start" | "activate" | "cancel">;
  dns: Dns;
  /** Converts a domain to ASCII. Throws `not-found` if it is not a domain name. */
  parse(written: string): string;
  check(domain: string, records: DomainRecord[]): Promise<CheckedRecord[]>;
}

/** Adds DNS checks to outbound's stored rotation state, so that new keys are activated only once published. */
export function createKeyRotation({ keys, dns, parse, check }: RotationOptions): KeyRotation {
  async function status(written: string): Promise<RotationStatus> {
    const domain = parse(written);
    const state = await keys.state(domain);
    const records = rotationRecords(state);
    const retired = records.filter(({ rotation }) => rotation?.role === "retired");
    const expired = state.retired.filter(({ name }) => !retired.some((record) => record.name === name));
    const found = await Promise.all(expired.map(({ name }) => dns.txt(name).catch(() => [])));
    return {
      pending: await check(
        domain,
        records.filter(({ rotation }) => rotation?.role === "pending"),
      ),
      retired,
      // A record whose key is empty has been revoked, which is as good as removed.
      obsolete: expired
        .filter((_, at) => found[at]?.some((text) => /\bp\s*=\s*[\w+/]/.test(text)))
        .map(({ name }) => name),
    };
  }

  return {
    status,
    start: async (written) => keys.start(parse(written)),
    cancel: async (written) => keys.cancel(parse(written)),
    async finish(written): Promise<void> {
      const { pending } = await status(written);
      const faults = pending.flatMap(({ name, status, detail }) => (status === "ok" ? [] : `${name}: ${detail}`));
      if (faults.length > 0) {
        const reason = "DNS does not show the new records yet, so the old keys go on signing.";
        throw new PosternError("not-allowed", `${reason} ${faults.join(" ")}`);
      }
      await keys.activate(parse(written), pending);
    },
  };
}

/** Lists the administrator's next steps for the command line. Empty unless keys are being rotated. */
export function rotationNotes(domain: string, { pending, retired, obsolete }: RotationStatus): RotationNote[] {
  const notes: RotationNote[] = [];
  if (pending.length > 0) {
    const next = pending.every(({ status }) => status === "ok")
      ? "DNS shows the new keys. To sign with them, run"
      : "New keys are waiting, and the old ones go on signing. Publish the new records beside the old, then run";
    notes.push({ needsAction: true, text: `${next}: postern domain rotate ${domain} --finish` });
  }
  for (const { name, rotation } of retired) {
    if (rotation?.role !== "retired") continue;
    const text = `Keep ${name} until ${rotation.removableOn}, then remove it. Mail that its key signed may still be on its way.`;
    notes.push({ needsAction: false, text });
  }
  for (const name of obsolete) notes.push({ needsAction: true, text: `Remove ${name}. No mail needs its old key.` });
  return notes;
}

interface RotationNote {
  needsAction: boolean;
  text: string;
}
