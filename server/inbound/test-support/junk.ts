import { arpaName } from "../../dns/names.ts";
import { bufferContent } from "../../mime/content.ts";
import { mail } from "../../store/test-support/mail.ts";
import { recordedJunkReasons } from "../junk/verdicts.ts";
import { useIncoming } from "./fixture.ts";

/** The server of shop.test, which has reverse DNS. */
export const GENUINE = "127.0.0.10";
/** The same, but on the block list bl.test. */
export const LISTED = "127.0.0.11";
/** On the block list, and not a server of shop.test. */
export const FORGER = "127.0.0.12";

/** Extends `useIncoming` with the sending domain shop.test and the block list bl.test. */
export async function useJunk() {
  const incoming = await useIncoming();
  const { world } = incoming;
  const spf = `v=spf1 ip4:${GENUINE} ip4:${LISTED} -all`;
  world.dns.set("shop.test", { MX: [[10, "mx.shop.test"]], TXT: [spf] });
  world.dns.set("news.shop.test", { TXT: [spf] });
  world.dns.set("mx.shop.test", { A: [GENUINE, LISTED] });
  for (const address of [GENUINE, LISTED]) world.dns.set(arpaName(address), { PTR: ["mx.shop.test"] });
  for (const address of [LISTED, FORGER]) {
    world.dns.set(arpaName(address).replace("in-addr.arpa", "bl.test"), { A: ["127.0.0.2"] });
  }

  /** The user's latest email that is still in a mailbox. */
  async function latest(user) {
    const boxes = await Promise.all(["INBOX", "Junk"].map((name) => world.mailbox(user, name)));
    return boxes.flat().sort((a, b) => b.emailId - a.emailId)[0];
  }

  /** "INBOX", or the signs for which the latest email went to Junk. */
  async function fate(user) {
    const { emailId } = await latest(user);
    const reasons = await recordedJunkReasons(world.database, user.id, emailId);
    const isInJunk = (await world.mailbox(user, "Junk")).some((entry) => entry.emailId === emailId);
    return isInJunk ? reasons.map(({ sign }) => sign) : "INBOX";
  }

  function node({ env, ...options } = {}) {
    const started = incoming.node({ env: { POSTERN_DNSBL: "bl.test", ...env }, ...options });
    return {
      ...started,
      /** Delivers as the SMTP server would, but from any client address, and returns the message's `fate`. */
      async receive(
        user,
        { client = GENUINE, helo = "mx.shop.test", from = "ada@shop.test", sender = from, fields } = {},
      ) {
        const content = bufferContent(mail({ From: from, Date: "Mon, 21 Dec 2026 09:00:00 +0000", ...fields }));
        const recipients = await started.accounts.resolve(user.address);
        const delivery = { sender, recipients, content, protocol: "smtp", client: { address: client, helo } };
        const [outcome] = await started.inbound.deliver(delivery);
        if (outcome.kind === "failed") throw outcome.error;
        return outcome.kind === "filed" ? fate(user) : outcome;
      },
      /** Moves the user's latest email, and trains the filter on that. */
      async move(user, name) {
        const account = world.store.account(user.id);
        const { mailboxId, uid } = await latest(user);
        await account.move(mailboxId, [uid], (await account.findMailbox(name)).id);
        await started.learn();
      },
    };
  }
  return { ...incoming, node, fate };
}
