import { homedir } from "node:os";
import { describe, expect, test } from "vitest";
import { parseEnvFile } from "./env-file.ts";
import { STANDARD_PORTS } from "./ports.ts";
import { parseSettings } from "./settings.ts";

describe("settings", () => {
  test("the defaults are loopback and GreenMail's ports, and an empty value is no value", () => {
    expect(parseSettings({ POSTERN_HOST: "", DATABASE_URL: " " })).toMatchObject({
      host: "127.0.0.1",
      domain: "localhost",
      databaseUrl: undefined,
      cramMd5: false,
      maxMessageSize: 104_857_600,
      ports: { lmtp: 3024, smtp: 3025, http: 3080, imap: 3143, https: 3443, imaps: 3993 },
    });
    expect(parseSettings({}, { sandbox: true }).cramMd5).toBe(true);
  });

  test("a listener's own port overrides the offset", () => {
    const { ports } = parseSettings({ POSTERN_PORT_OFFSET: "0", POSTERN_LMTP_PORT: "OFF", POSTERN_HTTP_PORT: "0" });
    expect(ports).toEqual({ ...STANDARD_PORTS, lmtp: "off", http: 0 });
  });

  test.each([
    ["POSTERN_DOMAIN", "Bücher.Example.", { domain: "xn--bcher-kva.example", hostname: "xn--bcher-kva.example" }],
    ["POSTERN_HOST", "[::1]", { host: "::1" }],
    ["POSTERN_HOST", "localhost", { host: "127.0.0.1" }],
    ["POSTERN_DATA_DIR", "~/mail", { dataFolder: `${homedir()}/mail` }],
    ["POSTERN_PUBLIC_URL", "https://Mail.example.org:443/", { publicUrl: "https://mail.example.org" }],
    ["POSTERN_MAX_MESSAGE_SIZE", "25 MB", { maxMessageSize: 26_214_400 }],
    ["POSTERN_CRAM_MD5", "On", { cramMd5: true }],
    ["DATABASE_URL", "postgres://pat@/mail?host=/run", { databaseUrl: "postgres://pat@/mail?host=/run" }],
    ["POSTERN_PROT_OFFSET", "1", { unknown: ["POSTERN_PROT_OFFSET"] }],
  ])("%s=%s", (name, value, expected) => {
    expect(parseSettings({ [name]: value })).toMatchObject(expected);
  });

  test.each([
    ["POSTERN_PORT_OFFSET", "3,000"],
    ["POSTERN_PORT_OFFSET", "65000"],
    ["POSTERN_SMTP_PORT", "-1"],
    ["POSTERN_SMTP_PORT", "3143"],
    ["POSTERN_HOST", "127.0.0.1:25"],
    ["POSTERN_DOMAIN", "pat@example.org"],
    ["POSTERN_DOMAIN", "example.org/mail"],
    ["POSTERN_DOMAIN", "two\nlines"],
    ["POSTERN_PUBLIC_URL", "mail.example.org"],
    ["POSTERN_PUBLIC_URL", "https://example.org/mail"],
    ["POSTERN_MAX_MESSAGE_SIZE", "25"],
    ["POSTERN_LOG_LEVEL", "loud"],
    ["POSTERN_CRAM_MD5", "maybe"],
  ])("%s=%j is refused by name, in one line", (name, value) => {
    expect(() => parseSettings({ [name]: value })).toThrow(new RegExp(`^${name} .+\\.$`));
  });

  test("half a certificate is refused", () => {
    expect(() => parseSettings({ POSTERN_TLS_CERT: "cert.pem" })).toThrow("POSTERN_TLS_KEY is missing");
  });

  test.each([
    ["DATABASE_URL", "mysql://pat:hunter2@localhost/mail"],
    ["DATABASE_URL", "postgres://pat:12#hunter2@localhost/mail"],
    ["DATABASE_DIRECT_URL", "postgres://pat:12#hunter2@localhost/mail"],
    ["POSTERN_METRICS_TOKEN", "hunter2"],
  ])("a wrong %s is not repeated", (name, value) => {
    expect(() => parseSettings({ [name]: value })).toThrow(new RegExp(`^${name} (?!.*hunter2)`));
  });
});

describe(".env", () => {
  const text = [
    "POSTERN_DATA_DIR = /srv/courrier électronique  # where mail lives",
    "# POSTERN_HOST=0.0.0.0",
    "another program's line",
    'export POSTERN_DOMAIN="example.org"',
    "POSTERN_METRICS_TOKEN=a#b$c=d",
  ].join("\n");

  test.each([
    ["UTF-8", Buffer.from(text)],
    ["a byte-order mark and CRLF", Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`)],
    ["UTF-16LE", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["UTF-16BE without a mark", Buffer.from(text, "utf16le").swap16()],
  ])("is read in %s", (_, bytes) => {
    expect(parseEnvFile(bytes)).toEqual({
      POSTERN_DATA_DIR: "/srv/courrier électronique",
      POSTERN_DOMAIN: "example.org",
      POSTERN_METRICS_TOKEN: "a#b$c=d",
    });
  });

  test("reads both database URLs", () => {
    const lines = "DATABASE_URL=postgres://pooler/mail\nDATABASE_DIRECT_URL=postgres://primary/mail";
    expect(parseSettings(parseEnvFile(Buffer.from(lines)))).toMatchObject({
      databaseUrl: "postgres://pooler/mail",
      directDatabaseUrl: "postgres://primary/mail",
    });
  });

  test.each([
    Buffer.from("\nDATABASE_URL: postgres://localhost/mail"),
    Buffer.from("\ndatabase_url=postgres://localhost/mail"),
    Buffer.from('\nPOSTERN_DATA_DIR="/srv/mail'),
    Buffer.from("\nPOSTERN_DATA_DIR=“/srv/mail”"),
    Buffer.from("\nPOSTERN_DATA_DIR=/srv/é", "latin1"),
  ])("names the line that it cannot be sure of (%#)", (bytes) => {
    expect(() => parseEnvFile(bytes)).toThrow(/^Line 2 of \.env: .*(DATABASE_URL|POSTERN_DATA_DIR)/);
  });
});
