import { createHash } from "node:crypto";
import { _MD5 } from "@noble/hashes/legacy.js";

const BLOCK = 64;
const STATE = 16;

/** MD5 that can be stopped after one block and taken up again, which node:crypto does not offer. */
class ResumableMd5 extends _MD5 {
  state(): Buffer {
    const state = Buffer.alloc(STATE);
    for (const [index, word] of this.get().entries()) state.writeInt32LE(word | 0, index * 4);
    return state;
  }

  resume(state: Buffer): this {
    this.set(state.readInt32LE(0), state.readInt32LE(4), state.readInt32LE(8), state.readInt32LE(12));
    this.length = BLOCK;
    return this;
  }
}

/**
 * Returns HMAC-MD5's inner and outer state after hashing the key (RFC 2104 §4). That is enough to check a response
 * without storing the password.
 */
export function cramVerifier(password: string): Buffer {
  const octets = Buffer.from(password);
  const key = Buffer.alloc(BLOCK);
  (octets.length > BLOCK ? createHash("md5").update(octets).digest() : octets).copy(key);
  const stateAfter = (pad: number): Buffer => new ResumableMd5().update(key.map((octet) => octet ^ pad)).state();
  return Buffer.concat([stateAfter(0x36), stateAfter(0x5c)]);
}

/** HMAC-MD5 of the challenge, keyed by the password that the verifier was made from. */
export function cramDigest(verifier: Buffer, challenge: Buffer): Buffer {
  const inner = new ResumableMd5().resume(verifier.subarray(0, STATE)).update(challenge).digest();
  return Buffer.from(new ResumableMd5().resume(verifier.subarray(STATE)).update(inner).digest());
}
