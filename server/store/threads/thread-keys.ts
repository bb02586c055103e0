import { hash } from "node:crypto";
import type { Summary } from "../../mime/types.ts";

const MAX_REFERENCES = 64;
const MAX_TOPIC_LENGTH = 200;

/** What ties an email to others. */
export interface ThreadKeys {
  /** Hashes of its own Message-ID and of those that it refers to. */
  messageKeys: number[];
  topic: string;
  topicKey: number;
  sentAt: number;
  /** Its subject says that it is a reply, but no header says to what. */
  isBareReply: boolean;
}

export function threadKeysOf(summary: Summary, sentAt: number): ThreadKeys {
  const referred = [...summary.references, ...summary.inReplyTo];
  // The first is the root, and the last are the nearest.
  const kept = [...referred.slice(0, 1), ...referred.slice(-MAX_REFERENCES)];
  const topic = [...summary.topic.slice(0, MAX_TOPIC_LENGTH * 2)].slice(0, MAX_TOPIC_LENGTH).join("");
  return {
    messageKeys: [...new Set(summary.messageId ? [summary.messageId, ...kept] : kept)].map(keyOf),
    topic,
    topicKey: keyOf(topic),
    sentAt,
    isBareReply: summary.hasReplyPrefix && referred.length === 0 && topic !== "",
  };
}

/** 52 bits of a hash. Two keys that collide link nothing unless their topics are related too. */
function keyOf(text: string): number {
  return Number.parseInt(hash("sha256", text).slice(0, 13), 16);
}

/**
 * False when a reply has a wholly new subject. Mail keeps its thread when the subject is missing, was cut or added to,
 * or keeps half of its words.
 */
export function areRelated(one: string, other: string): boolean {
  const [shorter, longer] = one.length <= other.length ? [one, other] : [other, one];
  if (shorter === "" || shorter === longer || (shorter.length >= 4 && longer.includes(shorter))) return true;
  const [ours, theirs] = [wordsOf(shorter), new Set(wordsOf(longer))];
  const long = ours.filter((word) => word.length >= 4);
  const telling = long.length > 0 ? long : ours;
  return telling.length > 0 && telling.filter((word) => theirs.has(word)).length * 2 >= telling.length;
}

function wordsOf(topic: string): string[] {
  return topic.match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}
