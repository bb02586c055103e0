import { TOTP } from "otpauth";
import type { Database } from "../../../db/database.ts";
import { createAccounts } from "../../../server/accounts/accounts.ts";
import { createInboundService } from "../../../server/inbound/service.ts";
import { silentLog as log } from "../../../server/logging/logger.ts";
import { createCompose } from "../../../server/mail/compose/compose.ts";
import { createOutbound } from "../../../server/outbound/outbound.ts";
import { createStore } from "../../../server/store/store.ts";
import { createWebmail } from "../../../server/webmail/webmail.ts";
import { KIM, SAM } from "./fixture-mail.ts";

const DAY = 24 * 3600_000;
const settings = { domain: "example.org", hostname: "example.org", sendLimit: 500, maxMessageSize: 1_000_000 };

/** Does what users do in the webmail, and returns the app password that kim needs from then on. */
export async function fillByServices(database: Database) {
  const store = createStore({ database, log });
  const accounts = createAccounts({ database, store, domain: settings.domain });
  // Nothing here is started, so nothing is delivered and no name is looked up.
  const parts = { database, store, accounts, log, settings, dns: null };
  const incoming = createInboundService({ ...parts, settings: { ...settings, blockLists: [], trustedNetworks: [] } });
  const outbound = createOutbound({ ...parts, inbound: incoming.inbound });
  const [kim, sam] = [await accounts.find(KIM.address), await accounts.find(SAM.address)];

  const confirmation = { account: kim, password: KIM.password, origin: { protocol: "web", address: "192.0.2.7" } };
  const { secret } = await accounts.security.beginTotp(confirmation);
  await accounts.security.enableTotp(kim.id, new TOTP({ secret }).generate());
  const { password } = await accounts.security.createAppPassword(confirmation, "Phone");
  await accounts.sessions.create(sam, { address: "192.0.2.7", userAgent: "Firefox" });

  const webmail = createWebmail(parts).account(sam.id);
  const mail = store.account(sam.id);
  const [{ emailId }] = (await mail.index((await mail.findMailbox("INBOX")).id)).entries();
  await webmail.createLabel("Garden");
  await webmail.saveSearch("From Ada", "from:ada");
  await webmail.setPreferences({ threaded: false });
  await webmail.setSenderPreferences("ada@example.com", { remoteContent: true });
  await webmail.setRemoteAllowed(emailId, true);
  const selection = { kind: "messages", emailIds: [emailId] };
  await webmail.act(selection, { kind: "mute", value: true });
  await webmail.act(selection, { kind: "snooze", until: Date.now() + 300 * DAY });

  const compose = createCompose({ ...parts, outbound, maxMessageSize: settings.maxMessageSize }).account(sam);
  const { calls } = compose;
  await calls.configure({ format: "html", undoSeconds: 10, signatures: { [SAM.address]: "<p>Sam</p>" } });
  const draft = async (fields) => ({ ...(await calls.start({ kind: "new" })).draft, revision: 1, ...fields });
  const file = { ...(await compose.upload([Buffer.from("seeds\n")])), name: "list.txt", mediaType: "text/plain" };
  await calls.save(await draft({ subject: "Unfinished", files: [{ ...file, inline: false }] }));
  const to = [{ name: "", address: "ada@example.com" }];
  await calls.send({ draft: await draft({ subject: "Many happy returns", to }), at: Date.now() + 300 * DAY });

  await incoming.learn();
  await store.close();
  return password;
}

/** Rows that only another party, a sandbox or a crash would leave. */
export async function fillByStatements(database: Database) {
  await database.query(`
    INSERT INTO acme_certificates (directory, hostname, failures, problem)
      VALUES ('https://ca.example.com/directory', 'mail.example.org', 1, 'The authority did not answer.');
    INSERT INTO mta_sts_policies (domain, id, mode, mx, fetched_at, expires_at)
      VALUES ('example.com', '1', 'enforce', '{mail.example.com}', now(), now() + interval '1 day');
    INSERT INTO first_account_tokens (token_hash, expires_at) VALUES (sha256('spent'), now());
    INSERT INTO sandbox_logins (account_id, login, folded) SELECT id, 'Sam', 'sam' FROM accounts WHERE address = '${SAM.address}';
    INSERT INTO sieve_duplicates (account_id, key, expires_at) SELECT id, sha256('seen'), now() FROM accounts;
    INSERT INTO sender_rules (account_id, kind, name) SELECT id, 'trust', 'lists.example.com' FROM accounts;
    INSERT INTO junk_verdicts (account_id, email_id, reasons)
      SELECT account_id, min(id), '[{"sign": "no-date"}]' FROM emails GROUP BY account_id ON CONFLICT DO NOTHING;
    INSERT INTO junk_reports (account_id, email_id, kind, source, reported_at)
      SELECT id, 0, 'junk', 'offers@example.com', now() FROM accounts;
    INSERT INTO sieve_throttles (account_id, expires_at, recipients) SELECT id, now(), 1 FROM accounts;
    INSERT INTO import_counts (account_id, import_id, key, count) SELECT account_id, id, sha256('twice'), 2 FROM imports`);
}
