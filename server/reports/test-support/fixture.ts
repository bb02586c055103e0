import { beforeEach, onTestFinished } from "vitest";
import { useIncoming } from "../../inbound/test-support/fixture.ts";
import { silentLog } from "../../logging/logger.ts";
import { createDns } from "../../net/dns.ts";
import { createReports } from "../reports.ts";

/** Extends `useIncoming` with nodes that also read reports, and send them if `dmarcReports` is on. */
export async function useReports() {
  const incoming = await useIncoming();
  const { database, dns } = incoming.world;
  beforeEach(async () => {
    await database.query("DELETE FROM domain_reports; DELETE FROM pending_dmarc_reports");
  });

  function node({ dmarcReports = false, sendAddresses = [], idle = true, ...options } = {}) {
    const receiver = incoming.node({ idle, observe: (...seen) => reports.observe(...seen) });
    const settings = {
      domain: "example.org",
      hostname: "mail.example.org",
      sendAddresses,
      sandbox: false,
      dmarcReports,
    };
    const parts = { database, dns: createDns([dns.address]), outbound: receiver.outbound, log: silentLog };
    const reports = createReports({ ...parts, settings, ...options });
    onTestFinished(() => reports.close());

    /** Returns the server's replies once the message has been read and counted. */
    async function send(raw, { to = incoming.world.pat, ...envelope } = {}) {
      const replies = await receiver.send(to, { raw, ...envelope });
      await reports.idle();
      return replies;
    }
    const summary = (view = {}, domain = "example.org") => reports.summary(domain, { days: 7, ...view });
    return { ...reports, send, summary };
  }
  return { ...incoming, node };
}
