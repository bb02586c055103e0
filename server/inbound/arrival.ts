import { prefixed } from "../mime/content.ts";
import { Header, startOf } from "../mime/header/message-header.ts";
import type { Content } from "../mime/types.ts";
import type { SenderChecks } from "../sender-checks/types.ts";
import { type Body, unwrappedBodyOf } from "../sieve/body.ts";
import { LIMITS } from "../sieve/limits.ts";
import type { Identity, StoryId } from "../trace/api.ts";
import { newStory } from "../trace/keys.ts";
import { readTokens } from "./junk/tokens.ts";

interface ArrivalOptions {
  recipient?: string;
  trace?: InboundMessage["trace"];
}

/** A message on its way in. What is derived from it is derived once, and only if some recipient needs it. */
export class InboundMessage {
  /** Empty for a bounce. */
  readonly sender: string;
  /** As it came in, with this server's Received field and the results of the checks on top. */
  readonly received: Content;
  /** As it is filed. */
  readonly content: Content;
  /** Null if it came from a source that is trusted. */
  readonly checks: SenderChecks | null;
  /** What the message trace knows it by. Whatever is queued because of it joins its story. */
  readonly trace: { story: StoryId } & Identity;
  /** The same message without a recipient, which holds what is derived for all of them. */
  #shared: InboundMessage = this;
  #header: Promise<Header> | undefined;
  #body: Promise<Body | null> | undefined;
  #tokens: Promise<Int32Array> | undefined;

  constructor(
    sender: string,
    content: Content,
    checks: SenderChecks | null,
    { recipient, trace }: ArrivalOptions = {},
  ) {
    this.trace = trace ?? { story: newStory() };
    this.sender = sender;
    this.received = content;
    // The server that makes the final delivery records the reverse path (RFC 5321 §4.4) and the recipient (RFC 9228).
    const deliveredTo = recipient === undefined ? "" : `Delivered-To: ${recipient}\r\n`;
    this.content = prefixed(Buffer.from(`Return-Path: <${sender}>\r\n${deliveredTo}`), content);
    this.checks = checks;
  }

  /** The message as it is filed for one envelope recipient, and as that recipient's script sees it. */
  deliveredTo(recipient: string, checks = this.checks): InboundMessage {
    const copy = new InboundMessage(this.sender, this.received, checks, { recipient, trace: this.trace });
    copy.#shared = this;
    return copy;
  }

  header(): Promise<Header> {
    this.#header ??= Header.readTranscoded(this.content);
    return this.#header;
  }

  body(): Promise<Body | null> {
    if (this.#shared !== this) return this.#shared.body();
    this.#body ??= this.header().then(async ({ text }) =>
      unwrappedBodyOf(await startOf(this.content, text.length + LIMITS.body)),
    );
    return this.#body;
  }

  tokens(): Promise<Int32Array> {
    if (this.#shared !== this) return this.#shared.tokens();
    this.#tokens ??= readTokens(this.content);
    return this.#tokens;
  }
}
