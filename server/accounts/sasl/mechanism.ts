import { isUtf8 } from "node:buffer";
import { PosternError } from "../../base/errors.ts";
import type { Login, SaslExchange, SaslStep } from "../api.ts";
import type { Proof } from "../login/login-checker.ts";
import type { Verifiers } from "../login/verifiers.ts";

/** What a mechanism can ask of the accounts, for one client. */
export interface SaslContext {
  /** The server's name, in ASCII. */
  hostname: string;
  /** Returns a nonce that is printable, has no comma, and is never repeated. */
  nonce(): string;
  verifiers(username: string): Promise<Verifiers>;
  passwordProof(password: string): Proof;
  /** `actAs` is the authorisation identity (RFC 4422 §3.4.1), which may be empty or name the same account. */
  admit(username: string, proof: Proof, actAs?: string): Promise<Login>;
}

/** Yields each challenge, receives the client's response to it, and returns the account. */
export type Dialogue = AsyncGenerator<string, Login, string>;

export type Mechanism = (context: SaslContext, initialResponse: string | null) => Dialogue;

export function malformed(what: string): PosternError {
  return new PosternError("invalid", `Malformed ${what}`);
}

export function startExchange(mechanism: Mechanism, context: SaslContext): SaslExchange {
  let dialogue: Dialogue | undefined;
  let over = false;
  return {
    async step(response: Buffer | null): Promise<SaslStep> {
      if (over) throw new PosternError("invalid", "The authentication exchange is over");
      // The exchange counts as finished unless this step ends in a challenge, so an error also ends it.
      over = true;
      if (response && !isUtf8(response)) throw malformed("response: it is not UTF-8");
      const text = response?.toString() ?? null;
      dialogue ??= mechanism(context, text);
      const next = await dialogue.next(text ?? "");
      if (next.done) return { kind: "done", account: next.value };
      over = false;
      return { kind: "challenge", data: Buffer.from(next.value) };
    },
  };
}
