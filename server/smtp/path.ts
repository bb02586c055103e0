/** Twice RFC 5321 §4.5.3.1.3's 256, for forwarders that encode one address in another. It still fits a header line. */
const MAX_PATH = 512;

const SOURCE_ROUTE = /@[^\s<>:]+:/.source;
const LOCAL_PART = /"(?:[^"\\]|\\.)*"|[^\s<>()",;:@\\]+/.source;
const DOMAIN = /\[[A-Za-z0-9.:]+\]|[^\s<>()[\]",;:@\\]+/.source;
const COMMAND = new RegExp(
  `^([A-Za-z ]+): *<(?:(?:${SOURCE_ROUTE})?((?:${LOCAL_PART})(?:@(?:${DOMAIN}))?))?>((?: .*)?)$`,
);

export interface PathCommand {
  /** "MAIL FROM" or "RCPT TO", as written. */
  verb: string;
  /** As written, less any source route (RFC 5321 §4.1.1.3). It is empty for the null path. */
  address: string;
  /** With their leading space. */
  parameters: string;
}

/** RFC 5321 §4.1.2, lenient about dots and a missing domain. Nothing that it accepts can break out of a header. */
export function parsePathCommand(line: string): PathCommand | null {
  const [, verb, address = "", parameters = ""] = COMMAND.exec(line) ?? [];
  if (!verb || Buffer.byteLength(address) > MAX_PATH || /[\p{Cc}\p{Zl}\p{Zp}\uFFFD]/u.test(address)) return null;
  return { verb, address, parameters };
}
