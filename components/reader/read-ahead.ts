import type { Conversation } from "../../server/mail/types.ts";
import type { Result } from "../mail/result.ts";
import { readConversation } from "../mail/server.ts";
import { listOf, type MailState, type MailStore } from "../mail/state.ts";
import { prefetchBody } from "../message/body-cache.ts";

type Answer = Result<Conversation>;

interface Prefetched {
  emailId: number;
  state: MailState;
  request: AbortController;
  answer: Answer | Promise<Answer>;
}

/** Prefetches and caches the one conversation that the user seems about to open. */
export class ReadAhead {
  readonly #store: MailStore;
  #prefetched: Prefetched | null = null;

  constructor(store: MailStore) {
    this.#store = store;
  }

  prefetch(emailId: number): void {
    const state = this.#store.getState();
    if (emailId === state.openId || state.pending.length > 0 || this.#isCached(emailId)) return;
    this.#prefetched?.request.abort();
    const request = new AbortController();
    const reading = readConversation(listOf(state), emailId, request.signal);
    const prefetched: Prefetched = { emailId, state, request, answer: reading };
    this.#prefetched = prefetched;
    void reading.then((answer) => {
      prefetched.answer = answer;
      if (!answer.ok && this.#prefetched === prefetched) this.#prefetched = null;
    });
    prefetchBody(emailId);
  }

  take(emailId: number): Prefetched["answer"] | null {
    const answer = this.#isCached(emailId) ? this.#prefetched?.answer : null;
    this.#prefetched = null;
    return answer ?? null;
  }

  /**
   * Whether this email's conversation is cached and still current. Every change to mail, on this page or elsewhere,
   * replaces `page`, `modSeq` or `shared`.
   */
  #isCached(emailId: number): boolean {
    const { page, modSeq, shared } = this.#store.getState();
    const then = this.#prefetched?.emailId === emailId ? this.#prefetched.state : null;
    return then !== null && then.page === page && then.modSeq === modSeq && then.shared === shared;
  }
}
