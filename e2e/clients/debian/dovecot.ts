import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { ImapFlow } from "imapflow";
import { vi } from "vitest";
import { createTemporaryFolder } from "../../../db/embedded/temporary-folder.ts";
import { generateSelfSigned } from "../../../server/net/tls/self-signed.ts";
import { freePorts } from "../../deploying/requests.ts";
import { Launched } from "../../test-support/process.ts";

export const DOVECOT_PASSWORD = "a-password-for-dovecot";

/** Dovecot 2.3 on loopback, where any user logs in to the Maildir `mail/USER`. It runs as root or as anyone. */
export async function startDovecot() {
  const folder = createTemporaryFolder("dovecot");
  const { path } = folder;
  const isRoot = userInfo().uid === 0;
  const user = isRoot ? "nobody" : userInfo().username;
  const group = execFileSync("id", ["-gn", user], { encoding: "utf8" }).trim();
  const [port, securePort] = await freePorts(2);
  const { cert, key } = await generateSelfSigned(["localhost"]);
  const [certificateFile, mail] = [join(path, "cert.pem"), join(path, "mail")];
  chmodSync(path, 0o755);
  mkdirSync(mail);
  const own = () => execFileSync("chown", ["-R", `${user}:${group}`, mail]);
  own();
  writeFileSync(certificateFile, cert);
  writeFileSync(join(path, "key.pem"), key);
  const unprivileged = `default_internal_user = ${user}\ndefault_internal_group = ${group}\ndefault_login_user = ${user}`;
  writeFileSync(
    join(path, "dovecot.conf"),
    `${isRoot ? "" : unprivileged}
    base_dir = ${path}/run
    state_dir = ${path}/state
    log_path = ${path}/log
    listen = 127.0.0.1
    protocols = imap
    ssl_cert = <${certificateFile}
    ssl_key = <${path}/key.pem
    auth_failure_delay = 0
    first_valid_uid = 1
    mail_location = maildir:${mail}/%u
    mail_fsync = never
    passdb {
      driver = static
      args = password=${DOVECOT_PASSWORD}
    }
    userdb {
      driver = static
      args = uid=${user} gid=${group} home=${mail}/%u.home
    }
    namespace inbox {
      inbox = yes
      mailbox Outgoing {
        special_use = \\Sent
      }
    }
    service anvil {
      chroot =
      unix_listener anvil-auth-penalty {
        mode = 0
      }
    }
    service imap-login {
      chroot =
      inet_listener imap {
        port = ${port}
      }
      inet_listener imaps {
        port = ${securePort}
      }
    }
    `,
  );
  const server = new Launched(["/usr/sbin/dovecot", "-F", "-c", join(path, "dovecot.conf")], { cwd: path });

  async function client(name) {
    const auth = { user: name, pass: DOVECOT_PASSWORD };
    const imap = new ImapFlow({ host: "127.0.0.1", port, secure: false, doSTARTTLS: false, auth, logger: false });
    await imap.on("error", () => {}).connect();
    return imap;
  }
  const stop = () => server.stop().finally(() => folder.remove());
  try {
    await (await vi.waitFor(() => client("probe"), { timeout: 60_000, interval: 200 })).logout();
  } catch (cause) {
    await stop();
    throw new Error(`Dovecot did not start: ${server.stderr}`, { cause });
  }
  return {
    port,
    securePort,
    certificateFile,
    mail,
    own,
    client,
    stop,
  };
}
