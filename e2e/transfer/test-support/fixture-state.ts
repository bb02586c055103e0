import { TOTP } from "otpauth";
import type { Database } from "../../../db/database.ts";
import { createAccounts } from "../../../server/accounts/accounts.ts";
import { createInboundService } from "../../../server/inbound/service.ts";
import { silentLog as log } from "../../../server/logging/logger.ts";
import { createCompose } from "../../../server/mail/compose/compose.ts";
import { createOutbound } from "../../../server/outbound/outbound.ts";
import { parseSettings } from "../../../server/settings/settings.ts";
import { createStore } from "../../../server/store/store.ts";
import { createWebmail } from "../../../server/webmail/webmail.ts";
import { KIM, SAM } from "./fixture-mail.ts";

const DAY = 24 * 3600_000;
const settings = parseSettings({ POSTERN_DOMAIN: "example.org" });

/** Does what users do in the webmail, and returns the app password that kim needs from then on. */
export async function fillByServices(database: Database) {
  const store = createStore({ database, log });
  const accounts = createAccounts({ database, store, domain: settings.domain });
  // Nothing here is started, so nothing is delivered and no name is looked up.
  const parts = { database, store, accounts, log, settings, dns: null };
  const incoming = createInboundService(parts);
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

/** Inserts by SQL the rows that only another server, a sandbox or a crash would leave. */
export async function fillByStatements(database: Database) {
  const sam = `accounts WHERE address = '${SAM.address}'`;
  await database.query(`
    INSERT INTO acme_certificates (directory, hostname, failures, problem)
      VALUES ('https://ca.example.com/directory', 'mail.example.org', 1, 'The authority did not answer.');
    INSERT INTO mta_sts_policies (domain, id, mode, mx, fetched_at, expires_at)
      VALUES ('example.com', '1', 'enforce', '{mail.example.com}', now(), now() + interval '1 day');
    INSERT INTO first_account_tokens (token_hash, expires_at) VALUES (sha256('spent'), now());
    INSERT INTO sandbox_logins (account_id, login, folded) SELECT id, 'Sam', 'sam' FROM ${sam};
    INSERT INTO sieve_duplicates (account_id, key, expires_at) SELECT id, sha256('seen'), now() FROM accounts;
    INSERT INTO sender_rules (account_id, kind, name) SELECT id, 'trust', 'lists.example.com' FROM accounts;
    INSERT INTO junk_verdicts (account_id, email_id, reasons)
      SELECT account_id, min(id), '[{"sign": "no-date"}]' FROM emails GROUP BY account_id ON CONFLICT DO NOTHING;
    INSERT INTO junk_reports (account_id, email_id, kind, source, reported_at)
      SELECT id, 0, 'junk', 'offers@example.com', now() FROM accounts;
    INSERT INTO sieve_throttles (account_id, expires_at, recipients) SELECT id, now(), 1 FROM accounts;
    INSERT INTO import_counts (account_id, import_id, key, count) SELECT account_id, id, sha256('twice'), 2 FROM imports;
    INSERT INTO backup_jobs (kind, file, state, error) VALUES ('check', 'earlier.backup', 'failed', 'It is damaged.');
    INSERT INTO activity_counts (period, run, received, junked, sent, bounced, failed_logins)
      VALUES (now(), gen_random_uuid(), 6, 1, 2, 0, 1);
    INSERT INTO domain_reports (domain, digest, identity, kind, reporter, day, size, rows)
      VALUES ('example.org', sha256('report'), sha256('name'), 'dmarc', 'example.com', current_date, 2, '[]');
    INSERT INTO pending_dmarc_reports (day, policy_domain, organisation, published)
      VALUES (current_date, 'example.com', 'example.com', '{}');
    INSERT INTO pending_dmarc_records (day, policy_domain, digest, record, count)
      VALUES (current_date, 'example.com', sha256('record'), '{}', 1);
    INSERT INTO dkim_retired_keys (domain, selector, algorithm, public_key, needed_until)
      VALUES ('example.org', 'retired', 'ed25519', encode(sha256('key'), 'base64'), now());
    INSERT INTO srs_keys (id, key) VALUES (1, sha256('only for this fixture')) ON CONFLICT DO NOTHING;
    INSERT INTO expunged_emails (account_id, email_id) SELECT account_id, email_id FROM expunged_entries ON CONFLICT DO NOTHING;
    INSERT INTO sign_in_policy DEFAULT VALUES ON CONFLICT DO NOTHING;
    INSERT INTO getting_started_dismissals (account_id) SELECT id FROM ${sam};
    INSERT INTO unfinished_restores (account_id) SELECT id FROM accounts WHERE address = 'new@example.org';
    INSERT INTO sending_holds (account_id) SELECT id FROM ${sam} ON CONFLICT DO NOTHING;
    INSERT INTO break_in_findings (account_id, number, secured_at, kind, title, detail, state)
      SELECT id, 1, now(), 'forwarding', 'Forwarding', 'thief@example.com', 'removed' FROM ${sam};
    INSERT INTO disconnections (account_id, address) SELECT id, '192.0.2.7' FROM ${sam};
    INSERT INTO failed_logins (account_id, reason, protocol, address, app_password, client, count, at)
      SELECT id, 'wrong-password', 'imap', '192.0.2.7', '', '', 1, now() FROM ${sam};
    INSERT INTO login_clients (account_id, protocol, address, app_password, client, at)
      SELECT id, 'imap', '192.0.2.7', '', 'Thunderbird', now() FROM ${sam};
    INSERT INTO retired_passwords (account_id, scram_sha_256, scram_sha_1, app_password)
      SELECT account_id, scram_sha_256, scram_sha_1, '' FROM passwords JOIN accounts ON id = account_id WHERE disabled
      ON CONFLICT DO NOTHING;
    INSERT INTO past_recipients (account_id, address) SELECT id, 'ada@example.com' FROM ${sam} ON CONFLICT DO NOTHING`);
}
