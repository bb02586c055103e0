import { randomBytes } from "node:crypto";
import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePorts } from "../../deploying/requests.ts";
import type { Server } from "../clients/imap.ts";
import { type Daemons, GROUP, IS_ROOT, USER } from "./daemon.ts";

const PACKAGES = "roundcube-core roundcube-sqlite3 php-fpm nginx-light";
const HOME = "/var/lib/roundcube";
const WORKERS = 4;

/**
 * Starts Debian's Roundcube behind nginx and PHP-FPM, with opcache on and its static files cacheable by the browser.
 * Returns its URL.
 */
export async function startRoundcube(daemons: Daemons, { imap }: Server): Promise<string> {
  const { path, data } = daemons;
  const [port, phpPort] = await freePorts(2);
  const write = (name: string, ...lines: string[]): string => {
    writeFileSync(join(path, name), `${lines.join("\n")}\n`);
    return join(path, name);
  };

  const settings = {
    db_dsnw: `sqlite:///${data}/roundcube.db`,
    imap_host: `${imap.host}:${imap.port}`,
    des_key: randomBytes(12).toString("hex"),
    // Sessions in SQLite would wait for the disk at every request.
    session_storage: "php",
    temp_dir: data,
    log_dir: data,
  };
  write(
    "config.inc.php",
    "<?php",
    ...Object.entries(settings).map(([name, value]) => `$config['${name}'] = '${value}';`),
  );
  for (const name of ["defaults.inc.php", "mimetypes.php"]) symlinkSync(`/etc/roundcube/${name}`, join(path, name));

  const pool = write(
    "php-fpm.conf",
    ...["[global]", `error_log = ${path}/php.log`, "[roundcube]", `listen = 127.0.0.1:${phpPort}`],
    ...(IS_ROOT ? [`user = ${USER}`, `group = ${GROUP}`] : []),
    ...["pm = static", `pm.max_children = ${WORKERS}`, `php_admin_value[session.save_path] = ${data}`],
  );
  const fpm = readdirSync("/usr/sbin").findLast((name) => name.startsWith("php-fpm")) ?? "php-fpm";
  const opcache = ["-d", "opcache.enable=1", "-d", "opcache.validate_timestamps=0"];
  daemons.launch([`/usr/sbin/${fpm}`, "--nodaemonize", "--fpm-config", pool, ...opcache], PACKAGES);

  const site = write(
    "nginx.conf",
    `daemon off; pid ${path}/nginx.pid; ${IS_ROOT ? `user ${USER} ${GROUP};` : ""} events {}`,
    "http {",
    "  include /etc/nginx/mime.types; access_log off;",
    ...["client_body", "fastcgi", "proxy", "scgi", "uwsgi"].map((kind) => `  ${kind}_temp_path ${data}/nginx-${kind};`),
    `  server { listen 127.0.0.1:${port}; root ${HOME}/public_html;`,
    "    location / { expires 30d; }",
    `    location = / { include /etc/nginx/fastcgi_params; fastcgi_pass 127.0.0.1:${phpPort};`,
    `      fastcgi_param SCRIPT_FILENAME ${HOME}/public_html/index.php; fastcgi_param ROUNDCUBE_CONFIG_DIR ${path}; }`,
    "} }",
  );
  daemons.launch(["/usr/sbin/nginx", "-e", "stderr", "-c", site], PACKAGES);

  const url = `http://127.0.0.1:${port}/`;
  await daemons.ready(async () => {
    const page = await (await fetch(url)).text();
    if (!page.includes('name="_user"')) throw new Error(`Roundcube shows no sign-in form. Are ${PACKAGES} installed?`);
  });
  return url;
}
