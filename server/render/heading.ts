import { decodeAddresses } from "../mime/addresses/parse.ts";
import { parseDate } from "../mime/header/date.ts";
import { decodeHeader } from "../mime/header/fields.ts";
import { SUMMARY_LIMITS } from "../mime/limits.ts";
import { oneLine, truncate } from "../mime/text/unicode.ts";
import type { Address, Envelope, RawAddressList } from "../mime/types.ts";
import type { Heading } from "./types.ts";

function addresses(list: RawAddressList | undefined): Address[] {
  return decodeAddresses(list).slice(0, SUMMARY_LIMITS.addresses);
}

export function headingOf(envelope: Envelope): Heading {
  return {
    subject: oneLine(truncate(decodeHeader(envelope.subject ?? ""), SUMMARY_LIMITS.subject)),
    from: addresses(envelope.from),
    to: addresses(envelope.to),
    cc: addresses(envelope.cc),
    sentAt: parseDate(envelope.date ?? "")?.time ?? null,
  };
}
