import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePorts } from "../../deploying/requests.ts";
import { Imap, type Server } from "../clients/imap.ts";
import { type Daemons, GROUP, IS_ROOT, USER } from "./daemon.ts";

const HOST = "127.0.0.1";

/**
 * Starts Debian's Dovecot 2.3 with the fastest settings that do not risk mail: mdbox, the default fsync, and long-lived
 * login processes.
 */
export async function startDovecot(daemons: Daemons): Promise<Server> {
  const [imapPort = 0, lmtpPort = 0] = await freePorts(2);
  const password = "bench";
  const block = (name: string, ...lines: string[]): string => `${name} {\n${lines.join("\n")}\n}`;
  const unprivileged = [`internal_user = ${USER}`, `internal_group = ${GROUP}`, `login_user = ${USER}`];
  const settings = [
    ...(IS_ROOT ? [] : unprivileged.map((setting) => `default_${setting}`)),
    ...["base_dir", "state_dir"].map((setting) => `${setting} = ${join(daemons.path, setting)}`),
    "log_path = /dev/stderr",
    "info_log_path = /dev/null",
    `listen = ${HOST}`,
    "protocols = imap lmtp",
    "ssl = no",
    "postmaster_address = postmaster@bench.example",
    "first_valid_uid = 1",
    "default_vsz_limit = 0",
    "mail_location = mdbox:~/mail",
    "mail_max_userip_connections = 100",
    block("passdb", "driver = static", `args = password=${password}`),
    block("userdb", "driver = static", `args = allow_all_users=yes home=${daemons.data}/%n uid=${USER} gid=${GROUP}`),
    block("service anvil", "chroot ="),
    block("service imap-login", "chroot =", "service_count = 0", block("inet_listener imap", `port = ${imapPort}`)),
    block("service lmtp", block("inet_listener tcp", `port = ${lmtpPort}`)),
  ];
  const file = join(daemons.path, "dovecot.conf");
  writeFileSync(file, `${settings.join("\n")}\n`);
  daemons.launch(["/usr/sbin/dovecot", "-F", "-c", file], "dovecot-imapd dovecot-lmtpd");
  const server = {
    name: "Dovecot",
    imap: { host: HOST, port: imapPort },
    lmtp: { host: HOST, port: lmtpPort },
    password,
  };
  await daemons.ready(async () => (await Imap.logIn(server, "probe")).close());
  return server;
}
