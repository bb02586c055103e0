import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serverForClients } from "../server.ts";

const { postern, folder, certificateFile, run, summary } = await serverForClients();
const SCRIPT = 'require ["fileinto", "imap4flags"];\r\n# Grüße\r\nfileinto :flags "\\\\Flagged" "Archive";\r\n';

test("sieve-connect manages scripts over STARTTLS, and the active one files mail", async () => {
  const user = await postern.addUser();
  const server = ["--server", "localhost", "--port", String(postern.ports.managesieve), "--nosrv", "-4"];
  const login = ["--tlscafile", certificateFile, "--user", user.address, "--passwordfd", "0"];
  const withPassword = ["sh", "-c", 'printenv IMAP_PASSWORD | sieve-connect "$@"', "sh"];
  const connect = (...action) => run([...withPassword, ...server, ...login, ...action], user);
  writeFileSync(join(folder, "good.sieve"), SCRIPT);
  writeFileSync(join(folder, "bad.sieve"), "keep;\r\nnonsense;\r\n");

  await expect(connect("--checkscript", "--localsieve", "bad.sieve")).rejects.toThrow("line 2");
  await connect("--upload", "--localsieve", "good.sieve", "--remotesieve", "main");
  await connect("--activate", "--remotesieve", "main", "--authmech", "PLAIN");
  expect(await connect("--list", "--authmech", "LOGIN")).toContain('"main" ACTIVE');
  await connect("--download", "--remotesieve", "main", "--localsieve", "back.sieve");
  expect(readFileSync(join(folder, "back.sieve"), "utf8").replaceAll("\r", "").trim()).toBe(
    SCRIPT.replaceAll("\r", "").trim(),
  );

  await postern.deliver({ to: user.address, raw: "Subject: Filed\n\nHello\n" });
  expect(await summary(user, "Archive")).toEqual([["Filed", "\\Flagged"]]);
  await connect("--deactivate");
  await connect("--delete", "--remotesieve", "main");
  expect(await connect("--list")).not.toContain("main");
});
