import { defineCommand } from "../command.ts";

/**
 * RFC 9051 §6.4.3 and §6.4.9. With CONDSTORE or QRESYNC, the OK carries the modseq up to which the client has been told
 * of every change (RFC 7162 §3.2.7).
 */
export const expunge = defineCommand({
  state: "selected",
  writes: true,
  expunges: true,
  uid: true,
  parse: (input, { numbering }) => (numbering === "uid" ? input.sp().sequenceSet() : null),
  async run(set, session) {
    const { selected, report } = session;
    const uids = set ? selected.uids(set, "uid") : "all";
    await selected.account.write((writer) => writer.expunge(selected.id, uids, { only: "deleted" }));
    return { code: session.enabled.has("CONDSTORE") ? () => `HIGHESTMODSEQ ${report.highestModSeq}` : undefined };
  },
});
