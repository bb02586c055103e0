import type { Conversation } from "../../server/mail/types.ts";
import type { Result } from "../mail/result.ts";
import { readConversation } from "../mail/server.ts";
import { listOf, type MailState, type MailStore } from "../mail/state.ts";
import { prefetchBody } from "../message/body-cache.ts";

type Answer = Result<Conversation>;

interface Held {
  emailId: number;
  state: MailState;
  request: AbortController;
  answer: Answer | Promise<Answer>;
}

/** Prefetches and caches the one conversation that the user seems about to open. */
export class ReadAhead {
  readonly #store: MailStore;
  #held: Held | null = null;

  constructor(store: MailStore) {
    this.#store = store;
  }

  expect(emailId: number): void {
    const state = this.#store.getState();
    if (emailId === state.openId || state.pending.length > 0 || this.#holds(emailId)) return;
    this.#held?.request.abort();
    const request = new AbortController();
    const reading = readConversation(listOf(state), emailId, request.signal);
    const held: Held = { emailId, state, request, answer: reading };
    this.#held = held;
    void reading.then((answer) => {
      held.answer = answer;
      if (!answer.ok && this.#held === held) this.#held = null;
    });
    prefetchBody(emailId);
  }

  take(emailId: number): Held["answer"] | null {
    const answer = this.#holds(emailId) ? this.#held?.answer : null;
    this.#held = null;
    return answer ?? null;
  }

  /**
   * Whether this email's conversation is cached and still current. Every change to mail, on this page or elsewhere,
   * replaces `page`, `modSeq` or `shared`.
   */
  #holds(emailId: number): boolean {
    const { page, modSeq, shared } = this.#store.getState();
    const then = this.#held?.emailId === emailId ? this.#held.state : null;
    return then !== null && then.page === page && then.modSeq === modSeq && then.shared === shared;
  }
}
