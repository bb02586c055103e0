import { string } from "../../mime/imap/strings.ts";
import type { Octets } from "../../mime/types.ts";
import { defineCommand } from "../command.ts";
import { LIMITS } from "../limits.ts";
import { find, resolve } from "../mailbox-names.ts";
import type { Session } from "../session.ts";
import { findUser, tokenFor } from "../url/signature.ts";
import { findTarget } from "../url/target.ts";
import { parseUrl } from "../url/url.ts";
import type { Decoder } from "../wire/decoder.ts";
import { bad } from "../wire/refusal.ts";

/** RFC 4467 §7. */
export const genUrlAuth = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().several(() => ({ rump: input.astring(), mechanism: parseMechanism(input.sp()) })),
  async run(requests, session) {
    if (requests.length > LIMITS.urls) throw bad("There are too many URLs", "LIMIT");
    const urls: string[] = [];
    for (const { rump, mechanism } of requests) urls.push(string(`${rump}:${mechanism}:${await sign(session, rump)}`));
    session.send(`GENURLAUTH ${urls.join(" ")}`);
  },
});

/** RFC 4467 §7. The new key is made when it is first needed. */
export const resetKey = defineCommand({
  state: "authenticated",
  parse(input) {
    const name = input.more() ? input.mailbox() : null;
    while (input.more()) parseMechanism(input);
    return name;
  },
  async run(name, session) {
    const mailbox = name === null ? "all" : (await resolve(session.account, name, "l", "r")).mailbox.id;
    await session.account.resetAccessKeys(mailbox);
    return { code: "URLMECH INTERNAL" };
  },
});

function parseMechanism(input: Decoder): string {
  return input.oneOf({ INTERNAL: "internal" }, "mechanism");
}

async function sign(session: Session, rump: Octets): Promise<string> {
  const url = parseUrl(rump);
  if (!url?.authorization || url.authorization.verifier) throw bad("Give the URL of a message, up to ;URLAUTH=access");
  if ((await findUser(session, url))?.id !== session.login.id) throw bad("The URL must name you as its user");
  const found = await find(session.account, url.mailbox);
  const isValid =
    found?.mailbox.rights.includes("r") && (url.uidValidity ?? found.mailbox.uidValidity) === found.mailbox.uidValidity;
  if (!found || !isValid) throw bad("The URL names no mailbox that you may read");
  // §7 makes this check optional. Without it, someone with brief access to the account could sign URLs for mail that
  // has yet to arrive.
  if (!(await findTarget(found, url))) throw bad("The URL names no message or part that exists");
  const key = await found.account.accessKey(found.mailbox.id, { create: true, epoch: session.login.epoch });
  if (!key) throw bad("This login has ended");
  return tokenFor(rump, key);
}
