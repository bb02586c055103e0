import { PosternError } from "../../base/errors.ts";
import type { Login, SaslExchange } from "../api.ts";

/** The client cancelled, or sent what is not base64, so the mechanism never saw the response. */
export class BrokenExchange extends PosternError {
  readonly cancelled: boolean;

  constructor(cancelled: boolean) {
    super("invalid", cancelled ? "Authentication was cancelled" : "The response is not base64");
    this.cancelled = cancelled;
  }
}

/**
 * Runs an exchange in base64, as the mail protocols frame it: "=" is an empty initial response, and "*" cancels. `ask`
 * sends a challenge and returns the client's response.
 */
export async function converse(
  exchange: SaslExchange,
  initial: string | null,
  ask: (challenge: string) => Promise<string>,
): Promise<Login> {
  let step = await exchange.step(initial === null ? null : decode(initial));
  while (step.kind === "challenge") step = await exchange.step(decode(await ask(step.data.toString("base64"))));
  return step.account;
}

function decode(response: string): Buffer {
  // Some devices leave the padding out.
  if (!/^[A-Za-z0-9+/]*={0,2}$/.test(response)) throw new BrokenExchange(response === "*");
  return Buffer.from(response, "base64");
}
