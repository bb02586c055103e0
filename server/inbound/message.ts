import { prefixed } from "../mime/content.ts";
import { Header, startOf } from "../mime/header/message-header.ts";
import type { Content } from "../mime/types.ts";
import type { SenderChecks } from "../sender-checks/types.ts";
import { type Body, unwrappedBodyOf } from "../sieve/body.ts";
import { LIMITS } from "../sieve/limits.ts";
import type { MessageIdentity, StoryId } from "../trace/api.ts";
import { newStory } from "../trace/keys.ts";
import { readTokens } from "./junk/tokens.ts";

interface InboundMessageOptions {
  recipient?: string;
  trace?: InboundMessage["trace"];
}

/** An inbound message. Its header, body text and junk tokens are parsed on first use, and then cached. */
export class InboundMessage {
  /** The envelope sender, which is empty for a bounce. */
  readonly sender: string;
  /** The message as it came in, with this server's Received field and the results of the checks on top. */
  readonly received: Content;
  /** The message as it is filed: `received`, below Return-Path and perhaps Delivered-To. */
  readonly content: Content;
  /** The results of the sender checks. Null if the source is trusted, so that none were made. */
  readonly checks: SenderChecks | null;
  /** Identifies the message in the trace. Forwards, replies and bounces that it causes join the same story. */
  readonly trace: { story: StoryId } & MessageIdentity;
  /** The original that `deliveredTo` made this copy from. It caches the body and tokens for all recipients. */
  #shared: InboundMessage = this;
  #header: Promise<Header> | undefined;
  #body: Promise<Body | null> | undefined;
  #tokens: Promise<Int32Array> | undefined;

  constructor(
    sender: string,
    content: Content,
    checks: SenderChecks | null,
    { recipient, trace }: InboundMessageOptions = {},
  ) {
    this.trace = trace ?? { story: newStory() };
    this.sender = sender;
    this.received = content;
    // The server that makes the final delivery records the reverse path (RFC 5321 §4.4) and the recipient (RFC 9228).
    const deliveredTo = recipient === undefined ? "" : `Delivered-To: ${recipient}\r\n`;
    this.content = prefixed(Buffer.from(`Return-Path: <${sender}>\r\n${deliveredTo}`), content);
    this.checks = checks;
  }

  /** Returns the message with Delivered-To for one envelope recipient, as it is filed and as their script sees it. */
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
