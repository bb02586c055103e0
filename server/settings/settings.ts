import { isIP } from "node:net";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { domainToASCII } from "node:url";
import { z } from "zod";
import { urlOfEachHost } from "../../db/failover/hosts.ts";
import { PosternError } from "../base/errors.ts";
import type { LogLevel } from "../logging/logger.ts";
import { type BackupSettings, readBackupSettings } from "./backups.ts";
import { BLOCK_LISTS_FORM, type BlockList, blockLists } from "./block-lists.ts";
import { readEnvFile } from "./env-file.ts";
import { type Exposure, readExposure } from "./exposure.ts";
import { type JunkSettings, readJunkSettings } from "./junk.ts";
import { HIGHEST_PORT, type Port, portSetting, SERVICES, type Service, STANDARD_PORTS } from "./ports.ts";
import { type Environment, EnvironmentReader, path, positiveNumber, wholeNumber } from "./reader.ts";
import { type RetentionPolicy, readRetention } from "./retention.ts";
import type { SandboxAuth } from "./sandbox.ts";
import { readPresets, readSandboxAuth, type SandboxPresets } from "./sandbox.ts";
import { readSending, type SendingSettings } from "./sending.ts";

export interface Settings extends JunkSettings, Exposure, SendingSettings {
  readonly sandbox: boolean;
  readonly presets: SandboxPresets;
  readonly sandboxAuth: SandboxAuth;
  /** Whether the webmail is on. If not, HTTP serves only the routes that are not pages. */
  readonly webmail: boolean;
  readonly databaseUrl: string | undefined;
  /** Set when `databaseUrl` leads to a pooler in transaction mode. */
  readonly directDatabaseUrl: string | undefined;
  /** Unset, it is `defaultDataFolder()`, or a temporary folder for a sandbox. */
  readonly dataFolder: string | undefined;
  readonly host: string;
  readonly ports: Readonly<Record<Service, Port>>;
  /** In ASCII and lower case, as is `hostname`. */
  readonly domain: string;
  /** The server's own name, in greetings, trace headers and the self-signed certificate. */
  readonly hostname: string;
  /** The origin at which users reach the webmail, with no trailing slash. */
  readonly publicUrl: string | undefined;
  readonly certificateFiles: { cert: string; key: string } | undefined;
  readonly cramMd5: boolean;
  /** In octets. */
  readonly maxMessageSize: number;
  /** The DNS block lists of POSTERN_DNSBL. */
  readonly blockLists: readonly BlockList[];
  /** Whether other domains are sent DMARC aggregate reports. */
  readonly dmarcReports: boolean;
  /** How long the message trace is kept. With 0, nothing is recorded. */
  readonly traceDays: number;
  readonly backups: BackupSettings;
  readonly retention: RetentionPolicy;
  /** How long the audit log keeps an entry. */
  readonly auditDays: number;
  readonly metricsToken: string | undefined;
  readonly logLevel: LogLevel;
  /** Variables that begin with POSTERN_ and mean nothing to this version. */
  readonly unknown: readonly string[];
}

const HIGHEST_OFFSET = HIGHEST_PORT - Math.max(...Object.values(STANDARD_PORTS));
const MEBIBYTE = 1024 * 1024;
const UNITS: Record<string, number> = { k: 1024, m: MEBIBYTE, g: 1024 * MEBIBYTE };
const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;
const DOMAIN = /^(?=.{1,253}$)([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)*[a-z]([a-z0-9-]{0,61}[a-z0-9])?$/;

const text = z.string();
const domain = text
  .regex(/^[^/\\?#%\s]+$/)
  .transform((value) => domainToASCII(value.replace(/\.$/, "")))
  .pipe(text.regex(DOMAIN));
const host = text
  .transform((value) => (value === "localhost" ? "127.0.0.1" : value.replace(/^\[(.*)\]$/, "$1")))
  .refine((value) => isIP(value) !== 0);
const port = z.union([wholeNumber(HIGHEST_PORT), text.toLowerCase().pipe(z.literal("off"))]);
const traceDays = text.transform((value) => value.replace(/^off$/i, "0")).pipe(wholeNumber(3650));
const origin = z
  .url({ protocol: /^https?$/ })
  .transform((value) => new URL(value))
  .refine((url) => url.href === `${url.origin}/`)
  .transform((url) => url.origin);
/** A socket folder can be given as `?host=`, and then the URL has no host of its own. */
const DATABASE_URL_FORM =
  "a URL such as postgres://user:password@host:5432/postern, with any # / ? in the password percent-encoded";
const databaseUrl = text
  .regex(/^postgres(ql)?:\/\/[^#]*$/)
  .refine((url) =>
    urlOfEachHost(url).every((each, _, all) => URL.canParse(all.length > 1 ? each : each.replace("@/", "@host/"))),
  );
const size = text
  .toLowerCase()
  .regex(/^\d+ ?([kmg](i?b)?)?$/)
  .transform((value) => Number.parseInt(value, 10) * (UNITS[/[kmg]/.exec(value)?.[0] ?? ""] ?? 1))
  .pipe(
    z
      .number()
      .min(1024)
      .max(1024 * MEBIBYTE),
  );

/** The process's environment, over the `.env` file of the working folder. */
export function loadSettings(options: { sandbox?: boolean } = {}): Settings {
  return parseSettings({ ...readEnvFile(resolve(".env")), ...process.env }, options);
}

/** An empty value counts as unset. The first wrong value is refused by name. */
export function parseSettings(environment: Environment, { sandbox = false }: { sandbox?: boolean } = {}): Settings {
  const variables = new EnvironmentReader(environment);
  const mailDomain = variables.read("POSTERN_DOMAIN", domain, "a domain such as example.org") ?? "localhost";
  const certificateFiles = readCertificateFiles(variables);
  return {
    sandbox,
    presets: readPresets(variables),
    sandboxAuth: readSandboxAuth(variables),
    webmail: variables.read("POSTERN_WEBMAIL", z.stringbool(), "on or off") ?? true,
    databaseUrl: variables.read("DATABASE_URL", databaseUrl, DATABASE_URL_FORM),
    directDatabaseUrl: variables.read("DATABASE_DIRECT_URL", databaseUrl, DATABASE_URL_FORM),
    dataFolder: variables.read("POSTERN_DATA_DIR", path, "a folder"),
    host: variables.read("POSTERN_HOST", host, "an IP address, such as 0.0.0.0 for every interface") ?? "127.0.0.1",
    ports: readPorts(variables),
    domain: mailDomain,
    hostname: variables.read("POSTERN_HOSTNAME", domain, "a host name such as mail.example.org") ?? mailDomain,
    publicUrl: variables.read("POSTERN_PUBLIC_URL", origin, "a URL with no path, such as https://mail.example.org"),
    certificateFiles,
    ...readExposure(variables, { sandbox, hasFiles: certificateFiles !== undefined }),
    cramMd5: variables.read("POSTERN_CRAM_MD5", z.stringbool(), "on or off") ?? sandbox,
    maxMessageSize:
      variables.read("POSTERN_MAX_MESSAGE_SIZE", size, "a size from 1K to 1G, such as 25M") ?? 100 * MEBIBYTE,
    ...readSending(variables),
    blockLists: variables.read("POSTERN_DNSBL", blockLists, BLOCK_LISTS_FORM) ?? [],
    dmarcReports: variables.read("POSTERN_DMARC_REPORTS", z.stringbool(), "on or off") ?? false,
    ...readJunkSettings(variables),
    backups: readBackupSettings(variables),
    retention: readRetention(variables),
    traceDays: variables.read("POSTERN_TRACE_DAYS", traceDays, "a number of days up to 3650, or off") ?? 30,
    auditDays: variables.read("POSTERN_AUDIT_DAYS", positiveNumber(36_500), "a number of days from 1 to 36500") ?? 400,
    metricsToken: variables.read(
      "POSTERN_METRICS_TOKEN",
      text.regex(/^[!-~]{16,}$/),
      "16 or more ASCII characters without spaces",
    ),
    logLevel:
      variables.read(
        "POSTERN_LOG_LEVEL",
        text.toLowerCase().pipe(z.enum(LOG_LEVELS)),
        `one of ${LOG_LEVELS.join(", ")}`,
      ) ?? "info",
    unknown: variables.unread(),
  };
}

export function defaultDataFolder(): string {
  // Under root, Postgres runs as another user, who cannot enter root's home folder.
  if (process.getuid?.() === 0) return "/var/lib/postern";
  if (process.platform === "darwin") return join(homedir(), "Library", "Application Support", "Postern");
  return join(process.env.XDG_DATA_HOME || join(homedir(), ".local", "share"), "postern");
}

function readPorts(variables: EnvironmentReader): Record<Service, Port> {
  const offset =
    variables.read("POSTERN_PORT_OFFSET", wholeNumber(HIGHEST_OFFSET), `a whole number from 0 to ${HIGHEST_OFFSET}`) ??
    3000;
  const ports: Record<Service, Port> = { ...STANDARD_PORTS };
  const taken = new Map<Port, Service>();
  for (const service of SERVICES) {
    const expected = `a port up to ${HIGHEST_PORT}, 0 for any free one, or off`;
    const chosen = variables.read(portSetting(service), port, expected) ?? STANDARD_PORTS[service] + offset;
    const rival = taken.get(chosen);
    if (rival) {
      const both = `${portSetting(rival)} and ${portSetting(service)}`;
      throw new PosternError("invalid", `${both} are both ${chosen}. Give each a port of its own.`);
    }
    if (chosen !== 0 && chosen !== "off") taken.set(chosen, service);
    ports[service] = chosen;
  }
  return ports;
}

function readCertificateFiles(variables: EnvironmentReader): Settings["certificateFiles"] {
  const cert = variables.read("POSTERN_TLS_CERT", path, "a PEM file");
  const key = variables.read("POSTERN_TLS_KEY", path, "a PEM file");
  if (cert && key) return { cert, key };
  if (!cert && !key) return undefined;
  throw new PosternError(
    "invalid",
    `${cert ? "POSTERN_TLS_KEY" : "POSTERN_TLS_CERT"} is missing. Set both files, or neither.`,
  );
}
