import { parseAddresses } from "../mime/addresses/parse.ts";
import { decodeOctets } from "../mime/encoding/charset.ts";
import type { Octets } from "../mime/types.ts";
import type { Identity, Reported } from "./api.ts";

/** RFC 5322 §2.1.1. */
const MAX_VALUE = 998;
const MAX_REPORTED = 20;

export function identify(header: { values(name: string): readonly Octets[] }): Identity {
  const [author = ""] = header.values("from");
  const [id = ""] = header.values("message-id");
  return { from: parseAddresses(author.slice(0, MAX_VALUE))[0]?.address || undefined, messageId: messageIdIn(id) };
}

/** More lenient than threading is: many devices leave out the "@" or the brackets, and their mail must be found too. */
function messageIdIn(value: Octets): string | undefined {
  const text = decodeOctets(value.slice(0, MAX_VALUE));
  return (/<([^<>]*)>/.exec(text)?.[1] ?? text).replace(/\s/g, "") || undefined;
}

/** From the start of a bounce's body: the Message-ID in the header that it returns, and what its status part says. */
export function readBounce(body: Octets): { messageId: string | undefined; reported: Reported[] } {
  const reported = body.split(/\r\n\r\n/).flatMap((block) => {
    const address = /^Final-Recipient:[ \t]*[\w-]+;[ \t]*<?([^\s<>]{1,254})/im.exec(block)?.[1];
    const action = /^Action:[ \t]*(failed|delayed|delivered|relayed|expanded)/im.exec(block)?.[1];
    const status = /^Status:[ \t]*([245]\.\d{1,3}\.\d{1,3})/im.exec(block)?.[1];
    return address && action && status
      ? [{ address: decodeOctets(address), action: action.toLowerCase(), status }]
      : [];
  });
  const [, returned = ""] = /^Message-ID:\s{0,20}(.*)/im.exec(body) ?? [];
  return { messageId: messageIdIn(returned), reported: reported.slice(0, MAX_REPORTED) };
}
