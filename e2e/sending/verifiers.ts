import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { dkimVerify } from "mailauth/lib/dkim/verify.js";

/** Debian's own Python, because another on PATH would not see the python3-dkim package. */
const PYTHON = "/usr/bin/python3";
const SCRIPT = fileURLToPath(new URL("verify-dkim.py", import.meta.url));
const READER = fileURLToPath(new URL("read-mail.py", import.meta.url));

type Verifier = (message: Buffer, records: Record<string, string>) => Promise<string[]>;

const mailauth: Verifier = async (message, records) => {
  const { results } = await dkimVerify(message, { resolver: async (name) => [[records[name] ?? ""]] });
  return results.map((result) => `${Reflect.get(result, "algo")} ${result.status.result === "pass" ? "pass" : "fail"}`);
};

const dkimpy: Verifier = async (message, records) =>
  execFileSync(PYTHON, [SCRIPT, JSON.stringify(records)], { input: message, encoding: "utf8" })
    .trim()
    .split("\n");

/** Independent DKIM verifiers, which share no code with the signer. dkimpy is required in CI and optional elsewhere. */
export const verifiers =
  process.env.CI || spawnSync(PYTHON, ["-c", "import dkim, nacl"]).status === 0 ? { mailauth, dkimpy } : { mailauth };

/** Parses a message with Python's email package, which is available wherever dkimpy is. */
export function readByPython(message: Buffer): unknown {
  return JSON.parse(execFileSync(PYTHON, [READER], { input: message, encoding: "utf8" }));
}
